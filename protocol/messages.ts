// What an agent and the server say to each other. docs/architecture.md describes the conversation.
import { z } from 'zod';
import { MAX_DEVICES } from '../inventory/device.js';
import type { HostState } from '../inventory/state.js';
import { checkSchema } from './check.js';
import {
  addressesSchema,
  count,
  devicesSchema,
  dnsStatusSchema,
  dropOutsSchema,
  hostSchema,
  identifier,
  probesSchema,
} from './inventory.js';
import { schemaOf } from './schema-of.js';

const position = {
  seq: count,
  /** Random, to tell two messages with the same number apart after a disk is restored. */
  mark: identifier,
  /** How long ago it happened. An age is right even when the agent's clock is not. */
  ageMs: count.optional(),
};

const snapshot = schemaOf<HostState>()(
  z.object({
    type: z.literal('snapshot'),
    /** Names one run of sequence numbers. */
    stream: identifier,
    ...position,
    host: hostSchema,
    devices: devicesSchema,
    probes: probesSchema,
    check: checkSchema.optional(),
    dns: dnsStatusSchema.optional(),
    addresses: addressesSchema.optional(),
    dropOuts: dropOutsSchema.optional(),
    /** How many changes before this the agent had no room to keep. */
    dropped: count.optional(),
    /** The agent found its spool damaged, so an unknown number of changes are lost. */
    damaged: z.boolean().optional(),
  }),
);

/** What has not changed is left out, and null means "no longer". */
const delta = z.object({
  type: z.literal('delta'),
  ...position,
  upsert: devicesSchema,
  remove: z.array(identifier).max(MAX_DEVICES).readonly(),
  host: hostSchema.optional(),
  probes: probesSchema.optional(),
  check: checkSchema.nullish(),
  dns: dnsStatusSchema.nullish(),
  addresses: addressesSchema.optional(),
  dropOuts: dropOutsSchema.nullish(),
});

export const agentMessage = z.discriminatedUnion('type', [snapshot, delta]);
export type AgentMessage = z.infer<typeof agentMessage>;
export type Delta = z.infer<typeof delta>;
