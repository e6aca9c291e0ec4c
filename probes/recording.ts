// A scan's raw facts as a file, which any system can interpret again.
import { createHmac, randomBytes } from 'node:crypto';
import type { Snapshot } from '../inventory/device.js';
import { decodeText } from '../support/document/decode.js';
import { InputError } from '../support/input-error.js';
import { refuseHugeJson } from '../support/document/json-size.js';
import { messageOf } from '../support/text.js';
import type { HostFacts } from './host-facts.js';
import { INTERPRETERS } from './interpreters.js';
import { realSerial, realUuid } from '../inventory/placeholders.js';
import type { Reading, Recording } from './probe.js';

const FORMAT = 1;

/**
 * Replaces letters and digits under a key that is then thrown away. Equal texts stay equal, so
 * twins stay twins, and the shape and placeholders stay, since the interpretation depends on them.
 */
function disguiser(): (text: string) => string {
  const key = randomBytes(32);
  return (text) => {
    const isUuid = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text);
    if (!(isUuid ? realUuid(text) : realSerial(text))) return text;
    const noise = createHmac('sha512', key).update(text.toUpperCase()).digest('hex').toUpperCase();
    // The first octet of a network address says whether it is a maker's.
    const kept = /^([\da-f]{2}:){5}/i.test(text) ? 2 : 0;
    return text.replace(/[\p{L}\p{N}]/gu, (char, at: number) =>
      at < kept ? char : noise[at % noise.length]!,
    );
  };
}

function maskHost(host: HostFacts, disguise: (text: string) => string): HostFacts {
  const hidden = (['serialNumber', 'boardSerial', 'firmwareId', 'machineId'] as const).map(
    (key) => [key, host[key] && disguise(host[key])],
  );
  return { ...host, ...Object.fromEntries(hidden), name: 'recorded', macs: undefined };
}

export async function formatRecording({ platform, readings, ports }: Recording): Promise<string> {
  const { interpreter } = await INTERPRETERS[platform]();
  const disguise = disguiser();
  const mask = ({ name, facts }: Reading): unknown =>
    facts && (name === 'host' ? maskHost(facts, disguise) : interpreter.mask(facts, disguise));
  return `${JSON.stringify({ format: FORMAT, platform, readings: readings.map((reading) => ({ ...reading, facts: mask(reading) })), ports }, null, 1)}\n`;
}

export async function replayRecording(
  content: Uint8Array,
  file: string,
  interpret: (recording: Recording) => Promise<Snapshot>,
): Promise<Snapshot> {
  const text = decodeText(content, file);
  refuseHugeJson(text, file);
  try {
    const recording = JSON.parse(text) as Recording & { format?: unknown };
    if (typeof recording.format === 'number' && recording.format > FORMAT)
      throw new Error('it is from a later release');
    if (recording.format !== FORMAT || !Object.hasOwn(INTERPRETERS, recording.platform))
      throw new Error('it has no format or platform');
    const sound = ({ status, facts }: Reading): boolean =>
      status === 'failed' || status === 'unsupported' || (status === 'ok' && facts !== undefined);
    if (recording.readings.length < 2 || !recording.readings.every(sound))
      throw new Error('its readings are incomplete');
    return await interpret(recording);
  } catch (cause) {
    throw new InputError(
      `${file} is not a recording from "rollcall scan --record": ${messageOf(cause)}.`,
      { cause },
    );
  }
}
