import { z } from 'zod';
import { MAX_DEVICES } from '../../inventory/device.js';
import { TOO_MANY_DEVICES } from '../../protocol/device-limits.js';
import { adaptMessage } from '../../protocol/later-release.js';
import { type AgentMessage, agentMessage } from '../../protocol/messages.js';

/** Gives undefined for what is no message, at its first fault. */
const messageOrNothing = z.compile(
  z.union([agentMessage, z.unknown().transform(() => undefined)]),
  { strict: true },
);
/**
 * To say where a message is wrong, zod lists all its faults, of which a longer one can have
 * millions.
 */
const MAX_EXPLAINED = 64 * 1024;

/**
 * The message, or what is wrong with it, in words that fit a WebSocket's close frame. Undefined for
 * one to pass over.
 */
export function readAgentMessage(text: string): AgentMessage | string | undefined {
  let json: unknown;
  try {
    json = adaptMessage(JSON.parse(text));
  } catch {
    return 'The message is not JSON.';
  }
  if (json === undefined) return undefined;
  const { devices, upsert } = (json ?? {}) as { devices?: unknown[]; upsert?: unknown[] };
  if (Math.max(devices?.length ?? 0, upsert?.length ?? 0) > MAX_DEVICES) return TOO_MANY_DEVICES;
  const message = messageOrNothing.parse(json);
  if (message) return message;
  if (text.length > MAX_EXPLAINED) return 'The message does not fit the protocol.';
  const { error } = agentMessage.safeParse(json);
  const place = error?.issues[0]?.path.join('.').replace(/[^\w.]/g, '');
  return `The message does not fit the protocol at ${place?.slice(0, 60) || 'its top'}.`;
}
