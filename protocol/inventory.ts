// The inventory's types as schemas. Keys that a later release adds are dropped, not refused.
import { z } from 'zod';
import {
  BUSES,
  type Host,
  MAX_DEVICES,
  MAX_TEXT,
  type ProbeReport,
  STATUSES,
} from '../inventory/device.js';
import type { TrackedDevice } from '../inventory/diff.js';
import { KINDS } from '../inventory/kinds.js';
import {
  type DnsStatus,
  type DropOuts,
  MAX_ADDRESSES,
  MAX_DROP_OUT_DEVICES,
} from '../inventory/state.js';
import { DEVICE_ROLES } from '../inventory/roles.js';
import { schemaOf } from './schema-of.js';

/** PostgreSQL stores neither NUL nor half a surrogate pair. */
export const text = z
  .string()
  .max(MAX_TEXT)
  .regex(/^[^\0\p{Cs}]*$/u, 'must be valid text');
export const identifier = z.string().regex(/^[\w-]{1,64}$/);
export const count = z.int().nonnegative();
export const kindSchema = z.enum(KINDS);

export const PORT_PROBES = ['busy', 'denied', 'timeout', 'skipped', 'failed'] as const;
export const BAUD_SOURCES = ['driver', 'probed'] as const;
export const AUDIO_DIRECTIONS = ['input', 'output'] as const;
export const AUDIO_STATES = ['active', 'disabled', 'unplugged'] as const;
export const MATCHED_BY = ['rule', 'id', 'class', 'vendor', 'name'] as const;
export const PROBE_STATUSES = ['ok', 'unsupported', 'failed'] as const;
export const DNS_STATES = ['pending', 'published', 'failed', 'removed'] as const;

const optionalText = text.optional();
const hexId = z
  .string()
  .regex(/^[\da-f]{4}$/)
  .optional();
const texts = z.array(text).max(64).readonly().optional();
const numbers = z.array(z.number().nonnegative()).max(64).readonly();

const port = z.object({
  path: text,
  baud: z
    .object({
      rates: numbers.default([]),
      max: count.optional(),
      custom: z.boolean(),
      source: z.enum(BAUD_SOURCES),
      accepted: numbers.optional(),
      refused: numbers.optional(),
    })
    .optional(),
  probe: z.enum(PORT_PROBES).optional(),
  dataBits: numbers.optional(),
  stopBits: numbers.optional(),
  parity: texts,
  flowControl: texts,
  subtype: optionalText,
  queues: z.object({ maxTx: count, maxRx: count, tx: count, rx: count }).partial().optional(),
});

const audio = z.object({
  direction: z.enum(AUDIO_DIRECTIONS),
  state: z.enum(AUDIO_STATES).optional(),
  default: z.boolean().optional(),
  channels: count.optional(),
  formats: texts,
});

export const deviceSchema = schemaOf<TrackedDevice>()(
  z.object({
    id: identifier,
    kind: kindSchema,
    name: text,
    status: z.enum(STATUSES),
    problem: optionalText,
    starting: z.literal(true).optional(),
    bus: z.enum(BUSES).catch('other'),
    vendorId: hexId,
    productId: hexId,
    manufacturer: optionalText,
    serialNumber: optionalText,
    location: optionalText,
    driver: optionalText,
    driverVersion: optionalText,
    matchedBy: z.enum(MATCHED_BY).optional(),
    node: optionalText,
    roles: z.array(z.enum(DEVICE_ROLES).catch('other')).max(64).readonly().optional(),
    sizeBytes: z.number().nonnegative().optional(),
    builtIn: z.boolean().optional(),
    class: optionalText,
    classGuid: optionalText,
    otherClassGuids: texts,
    instanceId: optionalText,
    hardwareIds: texts,
    compatibleIds: texts,
    parent: optionalText,
    containerId: optionalText,
    port: port.optional(),
    audio: audio.optional(),
    unrecognised: z
      .object({
        kind: identifier,
        bus: identifier,
        status: identifier,
        direction: identifier,
        state: identifier,
      })
      .partial()
      .optional(),
    unknown: z.literal(true).optional(),
  }),
);

export const devicesSchema = z.array(deviceSchema).max(MAX_DEVICES).readonly();

export const hostSchema = schemaOf<Host>()(
  z.object({
    id: identifier,
    name: text.min(1),
    os: optionalText,
    cpu: optionalText,
    vendor: optionalText,
    model: optionalText,
    modelName: optionalText,
    serialNumber: optionalText,
    firmwareId: optionalText,
    firmwareVersion: optionalText,
    memoryBytes: count.optional(),
    elevated: z.boolean().optional(),
  }),
);

const probeSchema = schemaOf<ProbeReport>()(
  z.object({
    name: text,
    status: z.enum(PROBE_STATUSES),
    ms: z.number().nonnegative().default(0),
    error: optionalText,
    kinds: z.array(kindSchema).max(64).readonly().optional(),
    ids: texts,
  }),
);

export const probesSchema = z.array(probeSchema).max(64).readonly();

export const dropOutsSchema = z
  .array(schemaOf<DropOuts>()(z.object({ id: identifier, kind: kindSchema, name: text, count })))
  .max(MAX_DROP_OUT_DEVICES)
  .readonly();

export const addressesSchema = z
  .array(z.union([z.ipv4(), z.ipv6()]))
  .max(MAX_ADDRESSES)
  .readonly();

export const dnsStatusSchema = schemaOf<DnsStatus>()(
  z.object({
    state: z.enum(DNS_STATES),
    name: optionalText,
    error: optionalText,
  }),
);
