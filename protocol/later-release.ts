// Puts what a later release sent into this release's words, in place, before a schema reads it. An
// unknown word is given the meaning that claims least. Anything else that is wrong is left for the
// schema to refuse.
import { VERDICTS } from '../inventory/check/result.js';
import { BUSES, MAX_DEVICES, MAX_TEXT, STATUSES, type Unrecognised } from '../inventory/device.js';
import { KINDS } from '../inventory/kinds.js';
import { cutToBytes } from '../support/text.js';
import {
  AUDIO_DIRECTIONS,
  AUDIO_STATES,
  BAUD_SOURCES,
  DNS_STATES,
  MATCHED_BY,
  PORT_PROBES,
  PROBE_STATUSES,
} from './inventory.js';

type Fields = Record<string, unknown>;

const WORD = /^[\w-]{1,64}$/;

function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null;
}

/** Nothing of a list that is longer than any schema takes. */
function itemsOf(list: unknown): Fields[] {
  return Array.isArray(list) && list.length <= MAX_DEVICES ? list.filter(isFields) : [];
}

function isLater(value: unknown, known: readonly string[]): value is string {
  return typeof value === 'string' && !known.includes(value) && WORD.test(value);
}

function explain(what: string, word: string): string {
  return `The ${what} "${word}" is from a later release. Upgrade the server.`;
}

function noteWord(device: Fields, fact: keyof Unrecognised, word: string): void {
  device.unrecognised = { ...(isFields(device.unrecognised) && device.unrecognised), [fact]: word };
}

function adaptDevice(device: Fields): void {
  const { kind, bus, status, matchedBy, port, audio } = device;
  if (isLater(kind, KINDS)) {
    noteWord(device, 'kind', kind);
    device.kind = 'other';
  }
  if (isLater(bus, BUSES)) {
    noteWord(device, 'bus', bus);
    device.bus = 'other';
  }
  if (isLater(status, STATUSES)) {
    noteWord(device, 'status', status);
    device.status = 'error';
    device.problem = explain('status', status);
  }
  if (isLater(matchedBy, MATCHED_BY)) delete device.matchedBy;
  if (isFields(port)) {
    if (isLater(port.probe, PORT_PROBES)) port.probe = 'failed';
    if (isFields(port.baud) && isLater(port.baud.source, BAUD_SOURCES)) delete port.baud;
  }
  if (!isFields(audio)) return;
  if (isLater(audio.state, AUDIO_STATES)) {
    noteWord(device, 'state', audio.state);
    delete audio.state;
  }
  if (isLater(audio.direction, AUDIO_DIRECTIONS)) {
    noteWord(device, 'direction', audio.direction);
    delete device.audio;
  }
}

function adaptProbe(probe: Fields): void {
  const { status, kinds } = probe;
  if (isLater(status, PROBE_STATUSES)) {
    probe.status = 'failed';
    probe.error ??= explain('status', status);
  }
  if (Array.isArray(kinds) && kinds.some((kind) => isLater(kind, KINDS)))
    probe.kinds = [
      ...new Set(kinds.map((kind: unknown) => (isLater(kind, KINDS) ? 'other' : kind))),
    ];
}

/** Of a row or a step. */
function adaptOutcome(outcome: Fields): void {
  const { verdict, kind, reason } = outcome;
  if (isLater(kind, KINDS)) delete outcome.kind;
  if (!isLater(verdict, VERDICTS)) return;
  outcome.verdict = 'unknown';
  if (typeof reason === 'string')
    outcome.reason = cutToBytes(`${explain('verdict', verdict)} ${reason}`, MAX_TEXT);
}

function adaptCheck(check: Fields): void {
  if (isLater(check.verdict, VERDICTS)) check.verdict = 'unknown';
  itemsOf(check.requirements).forEach(adaptOutcome);
  for (const key of ['required', 'missing']) {
    const kinds = check[key];
    if (Array.isArray(kinds)) check[key] = kinds.filter((kind) => !isLater(kind, KINDS));
  }
}

function adaptStep(step: Fields): void {
  adaptOutcome(step);
  const { measurements } = step;
  if (!isFields(measurements)) return;
  for (const [name, value] of Object.entries(measurements))
    if (typeof value === 'object') delete measurements[name];
}

export function adaptRecord(record: unknown): unknown {
  if (!isFields(record)) return record;
  adaptCheck(record);
  itemsOf(record.devices).forEach(adaptDevice);
  itemsOf(record.steps).forEach(adaptStep);
  return record;
}

/**
 * Only a snapshot or a delta changes a host's state. A message of a later type that has a number
 * becomes an empty delta, which keeps the stream in step; one that has none gives undefined.
 */
export function adaptMessage(message: unknown): unknown {
  if (!isFields(message)) return message;
  const { type, seq, mark, check, dns } = message;
  if (isLater(type, ['snapshot', 'delta']))
    return seq === undefined ? undefined : { type: 'delta', seq, mark, upsert: [], remove: [] };
  itemsOf(type === 'snapshot' ? message.devices : message.upsert).forEach(adaptDevice);
  itemsOf(message.probes).forEach(adaptProbe);
  for (const dropOut of itemsOf(message.dropOuts))
    if (isLater(dropOut.kind, KINDS)) dropOut.kind = 'other';
  if (isFields(check)) adaptCheck(check);
  if (isFields(dns) && isLater(dns.state, DNS_STATES)) dns.state = 'pending';
  return message;
}
