// The HTTP API's queries and bodies. The server checks requests with these, and describes itself
// from them.
import { z } from 'zod';
import { checkSchema, testRecordSchema, verdictSchema } from './check.js';
import {
  count,
  deviceSchema,
  devicesSchema,
  dnsStatusSchema,
  dropOutsSchema,
  hostSchema,
  identifier,
  kindSchema,
  probesSchema,
  text,
} from './inventory.js';

const time = z.iso.datetime();
export const moment = z.union([z.iso.datetime({ offset: true }), z.iso.date()]);
const period = {
  from: moment.describe('At or after this. A date alone is its start in UTC.'),
  to: moment.describe('Before this.'),
};
const label = text.trim().min(1).max(100);
const flag = z.stringbool();
export const roleSchema = z.enum(['admin', 'viewer', 'enroll']);
export type Role = z.infer<typeof roleSchema>;

export const tagsSchema = z
  .record(z.string().regex(/^[a-z][a-z\d_-]{0,31}$/), label.regex(/^[^\p{Cc}]*$/u))
  .refine((tags) => Object.keys(tags).length <= 20, 'at most 20 tags');
export type Tags = z.infer<typeof tagsSchema>;

/** `next` is the `after` of the following page, and null on the last. */
export interface Page<T> {
  readonly items: readonly T[];
  readonly next: string | null;
}

export function pageOf<T extends z.ZodType>(item: T): z.ZodType<Page<z.infer<T>>> {
  return z.object({ items: z.array(item), next: z.string().nullable() });
}

export const paging = z.strictObject({
  after: text.optional(),
  limit: z.coerce.number().int().min(1).max(1000).default(100),
});
export type Paging = z.infer<typeof paging>;

export const HOST_STATES = ['pass', 'fail', 'unknown', 'unchecked', 'offline'] as const;
export type State = (typeof HOST_STATES)[number];

const hostVerdict = z.enum(HOST_STATES).exclude(['offline']);

export const hostFilter = z.strictObject({
  q: text.optional().describe('Part of the name, model, serial number or a tag.'),
  state: z.enum([...HOST_STATES, 'online', 'retired']).optional(),
  verdict: hostVerdict.optional().describe('The last verdict, whether the host is online or not.'),
  without: kindSchema
    .optional()
    .describe('As `missing`, and also online hosts that have none and no manifest.'),
  missing: kindSchema
    .optional()
    .describe('Online hosts that need this kind, or had it, and have none.'),
  lacks: kindSchema
    .optional()
    .describe('Online hosts that have none of this kind, whether or not they need it.'),
  model: text.optional(),
  tag: text.optional().describe('KEY=VALUE; several are separated by newlines.'),
  flagged: flag.optional(),
});
export type HostFilter = z.infer<typeof hostFilter>;
export const hostQuery = hostFilter.extend({
  ...paging.shape,
  offset: z.coerce.number().int().min(0).max(10_000_000).optional(),
});

const FLAGS = [
  'cloned-image',
  'duplicate-firmware-id',
  'duplicate-mac',
  'no-firmware-id',
  'refused',
  'shared-credential',
] as const;

const absence = z.object({
  kind: kindSchema,
  since: time,
  was: text.optional().describe('The device that was there before.'),
});

export const hostSummary = hostSchema.extend({
  online: z.boolean(),
  state: z.enum(HOST_STATES),
  verdict: hostVerdict.describe('Its state when it was last online.'),
  since: time.describe('When it entered that state.'),
  lastSeen: time,
  deviceCount: count,
  missing: z.array(absence).describe('Empty while the host is offline.'),
  tags: tagsSchema,
  flags: z.array(z.enum(FLAGS)),
  retired: z.boolean(),
  revoked: z.boolean(),
});
export type HostSummary = z.infer<typeof hostSummary>;
export type HostPage = Page<HostSummary> & { readonly total: number };

export const hostDetail = hostSummary.extend({
  devices: devicesSchema,
  probes: probesSchema,
  dropOuts: dropOutsSchema.optional(),
  check: checkSchema.optional(),
  manifestId: identifier.optional(),
  dns: dnsStatusSchema.extend({ by: z.enum(['agent', 'server']) }).optional(),
});
export type HostDetail = z.infer<typeof hostDetail>;

export const dnsRecords = z.object({
  items: z.array(
    z.object({
      name: z.string(),
      type: z.string(),
      data: z.string(),
      state: z.enum(['published', 'missing', 'outdated', 'unverified']),
    }),
  ),
  error: z.string().optional(),
});
export type DnsRecords = z.infer<typeof dnsRecords>;

export const deviceFilter = z
  .strictObject({
    host: identifier,
    kind: kindSchema,
    name: text,
    vendorId: text,
    productId: text,
    serial: text,
    driver: text,
    driverVersion: text,
  })
  .partial();
export const fleetDevice = deviceSchema.extend({
  hostId: identifier,
  hostName: text,
  online: z.boolean(),
});
export type FleetDevice = z.infer<typeof fleetDevice>;

export const deviceModel = deviceSchema
  .pick({
    kind: true,
    name: true,
    vendorId: true,
    productId: true,
    driver: true,
    driverVersion: true,
  })
  .extend({ devices: count, hosts: count });
export type DeviceModel = z.infer<typeof deviceModel>;

const EVENT_TYPES = [
  'attached',
  'detached',
  'changed',
  'unknown',
  'verdict',
  'online',
  'offline',
  'gap',
  'reimaged',
  'merged',
] as const;
export const eventFilter = z
  .strictObject({
    host: identifier,
    serial: text,
    kind: kindSchema,
    type: z.enum([...EVENT_TYPES, 'hardware']),
    ...period,
  })
  .partial();
export const event = z.object({
  id: count,
  time,
  hostId: identifier,
  hostName: text,
  type: z.enum(EVENT_TYPES),
  deviceId: identifier.optional(),
  kind: kindSchema.optional(),
  name: text.optional(),
  serialNumber: text.optional(),
  detail: text.optional(),
});
export type FleetEvent = z.infer<typeof event>;

export const resultFilter = z
  .strictObject({ host: identifier, serial: text, verdict: verdictSchema, ...period })
  .partial();
export const filedResult = testRecordSchema.extend({
  receivedAt: time,
  correctedTime: time.optional().describe("When it was made, by the server's clock."),
  site: text.optional(),
  line: text.optional(),
  counts: z.boolean().describe('It is of production, was not turned away, and is not void.'),
});
export type FiledResult = z.infer<typeof filedResult>;

const counts = z.record(z.enum(HOST_STATES), count);
export const overview = z.object({
  hasRecords: z
    .boolean()
    .describe('A test record has been filed, whether or not any agent has reported.'),
  states: counts,
  missing: z.array(z.object({ kind: kindSchema, hosts: count })),
  lines: z.array(
    z.object({
      site: z.string(),
      line: z.string(),
      states: counts,
      missing: z.partialRecord(kindSchema, count),
    }),
  ),
});
export type Overview = z.infer<typeof overview>;
export const sample = z.object({ time, failing: count, offline: count });
export type Sample = z.infer<typeof sample>;

export const manifestInput = z.strictObject({
  name: label,
  content: z
    .string()
    .max(256 * 1024)
    .regex(/^[^\0\p{Cs}]*$/u)
    .describe('YAML, JSON or CSV.'),
  model: text
    .trim()
    .max(256)
    .default('')
    .describe("A pattern for the host's model; empty for any."),
  tags: tagsSchema.default({}).describe('The tags that a host must have.'),
});
export type ManifestInput = z.infer<typeof manifestInput>;
export const storedManifest = manifestInput.extend({
  id: identifier,
  revision: count,
  updatedAt: time,
  hosts: count,
});
export type StoredManifest = z.infer<typeof storedManifest>;
export const manifestFile = z.strictObject({
  file: label,
  base64: z.base64(),
  encoding: label.optional(),
  sheet: label.optional(),
});
export const manifestFromFile = z.object({
  content: z.string(),
  notices: z.array(z.string()).describe('What was passed over or assumed.'),
});
export type ManifestFromFile = z.infer<typeof manifestFromFile>;
export const preview = z.object({
  notices: z.array(z.string()).optional().describe('What was passed over in the manifest.'),
  verdicts: z.record(verdictSchema, count),
  failing: z
    .array(
      z.object({
        id: identifier,
        name: text,
        online: z.boolean(),
        verdict: verdictSchema,
        reason: z.string(),
      }),
    )
    .describe('The first 100 that would not pass.'),
});
export type Preview = z.infer<typeof preview>;

export const tokenInput = z.strictObject({
  role: roleSchema,
  name: text.trim().max(100).default(''),
  expiresInSeconds: z
    .number()
    .positive()
    .max(3650 * 86_400)
    .optional(),
  uses: z.int().min(1).max(1_000_000).optional().describe('How many hosts it may enrol.'),
  tags: tagsSchema.default({}).describe('Given to the hosts that it enrols.'),
});
export type TokenInput = z.infer<typeof tokenInput>;
export const tokenInfo = z.object({
  id: identifier,
  role: roleSchema,
  name: text,
  createdAt: time,
  expiresAt: time.optional(),
  expired: z.boolean(),
  lastUsedAt: time.optional().describe('To within a minute.'),
  usesLeft: count.optional(),
  tags: tagsSchema,
});
export type TokenInfo = z.infer<typeof tokenInfo>;

export const webhookInfo = z.object({
  id: identifier,
  origin: z.string(),
  pending: count,
  lastError: z.string().optional(),
});
export type WebhookInfo = z.infer<typeof webhookInfo>;

export const auditEntry = z.object({
  id: count,
  time,
  actor: z.string(),
  action: z.string(),
  target: z.string(),
});
export type AuditEntry = z.infer<typeof auditEntry>;

/**
 * Hashes of what tells machines apart. They are in no DNS record, so knowing a host's id is not
 * enough to pose as it.
 */
export const hashedIdentifiers = z
  .object({
    machine: identifier,
    firmware: identifier,
    mac: identifier.describe('The first of `macs`.'),
    macs: z.array(identifier).max(32),
    aliases: z
      .array(identifier)
      .max(4)
      .describe("The ids that a check on this machine takes without the agent's data folder."),
  })
  .partial();
export type HashedIdentifiers = z.infer<typeof hashedIdentifiers>;
export const enrolment = z.object({
  host: hostSchema,
  marks: hashedIdentifiers.default({}),
  tags: tagsSchema.default({}),
  clonedFrom: identifier.optional(),
  first: z
    .boolean()
    .optional()
    .describe('This data folder has never held a credential for this id.'),
});
export type EnrolmentRequest = z.infer<typeof enrolment>;

export const whoami = z.object({
  role: z.enum([...roleSchema.options, 'agent']),
  name: z.string(),
  demo: z.boolean(),
});
export type Whoami = z.infer<typeof whoami>;

/** Tells a page to read again. Without `hosts`, anything may have changed. */
export interface LiveMessage {
  readonly type: 'changed' | 'heartbeat';
  readonly hosts?: readonly string[];
}
