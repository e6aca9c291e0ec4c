// The API's units, runs and yield. A unit belongs to the period, product, line and station of its
// first run.
import { z } from 'zod';
import { moment, paging, tagsSchema } from './api.js';
import { testRecordSchema, verdictSchema } from './check.js';
import { count, identifier, kindSchema, text } from './inventory.js';
import { standing } from './standing.js';

const time = z.iso.datetime();

const age = z.coerce.number().int().nonnegative().optional();

export const filingQuery = z.object({
  sentAt: z.iso
    .datetime({ offset: true })
    .optional()
    .describe('Now, by the clock that gave the record its `time`.'),
  ageMs: age.describe('How long ago the record was made, by a clock that cannot be set.'),
  minAgeMs: age.describe(
    'The least that `ageMs` can be, where the unit may have been off in between.',
  ),
});
export type Filing = z.infer<typeof filingQuery>;

export const unitScope = z
  .strictObject({
    from: moment.describe(
      'The first run was at or after this. A date alone is its start in `timeZone`.',
    ),
    to: moment.describe('The first run was before this.'),
    timeZone: text.describe('Such as Asia/Shanghai; UTC by default.'),
    product: text,
    site: text,
    line: text,
    station: text,
  })
  .partial();
export type UnitScope = z.infer<typeof unitScope>;

const runCount = z.coerce.number().int().min(0).max(1e9).optional();

export const unitFilter = unitScope.extend({
  q: text.optional().describe("Part of a unit's serial number or of a part's, in any letter case."),
  stage: text
    .optional()
    .describe('Tested at this stage. The other filters then go by its runs there.'),
  verdict: verdictSchema.optional(),
  firstVerdict: verdictSchema.optional(),
  failure: text.optional().describe('The name of a check that failed its first try.'),
  cause: text.optional().describe('With `failure`, its cause.'),
  flagged: z.stringbool().optional(),
  minRuns: runCount,
  maxRuns: runCount,
  operator: text.optional().describe('Of any run that counts.'),
  partModel: text
    .trim()
    .optional()
    .describe("Part of a device's name, or of its ids as in 27c6:538d, in any letter case."),
  driverVersion: text.optional().describe('Of any device, or with `partModel` of that one.'),
});
export type UnitFilter = z.infer<typeof unitFilter>;
export const unitQuery = unitFilter.extend(paging.shape);

const place = { product: text, site: text, line: text, station: text };

export const unitSummary = z.object({
  serial: text,
  ...place,
  ...standing.pick({ verdict: true, certified: true, differentMachines: true }).shape,
  firstVerdict: verdictSchema.describe('The worst of its checks, each at its first try.'),
  runs: count,
  firstRunAt: time,
  lastRunAt: time,
  flagged: z.boolean().describe('One of its parts is in another unit too, or `differentMachines`.'),
});
export type UnitSummary = z.infer<typeof unitSummary>;

const listedUnit = unitSummary.extend({
  failures: z
    .array(z.object({ name: text, cause: text }))
    .describe('Of all its runs that count, whether mended or not.'),
});
export type ListedUnit = z.infer<typeof listedUnit>;

export const unitPage = z.object({
  items: z.array(listedUnit).readonly(),
  next: z.string().nullable(),
  total: count.describe('On all pages together.'),
});

export const reasonInput = z.strictObject({
  reason: text.refine((reason) => reason.trim() !== '', 'say why'),
});
export const decisionInput = reasonInput.extend({ serial: text });

const grounds = z.object({ reason: text, by: text, time });

export const unitDecision = grounds.extend({ type: z.enum(['release', 'board-swap']) });
export type UnitDecision = z.infer<typeof unitDecision>;

export const unitRun = testRecordSchema.extend({
  number: count.describe("1 for the unit's first run."),
  time: time.describe("When it was made, by the server's clock."),
  unitTime: time.describe("The same by the unit's clock."),
  receivedAt: time,
  tags: tagsSchema,
  counts: z.boolean().describe('It is of production, was not turned away, and is not void.'),
  voided: grounds.optional(),
});
export type UnitRun = z.infer<typeof unitRun>;

export const unitPart = z.object({
  serialNumber: text,
  kind: kindSchema,
  name: text,
  vendorId: text.optional(),
  productId: text.optional(),
  current: z.boolean().describe('It was there in the last run that counts.'),
  bench: z.boolean().describe("An admin has marked it as a bench's own, so it has no `alsoIn`."),
  alsoIn: z.array(text).describe('The serial numbers of other units that have had it; at most 20.'),
});
export type UnitPart = z.infer<typeof unitPart>;

/** In the query, since browsers and proxies rewrite a path that has `/`, `.` or `..` in it. */
export const serialQuery = z.strictObject({
  serial: text.describe("The unit's serial number, in any letter case."),
});
export const runQuery = serialQuery.extend(paging.shape);

export const unitState = unitSummary.extend({
  ...standing.shape,
  decisions: z.array(unitDecision).describe('Oldest first.'),
  lastRun: unitRun,
  decidingRuns: z
    .array(unitRun)
    .describe('The last that counts of each stage, or of each manifest where there is none.'),
  parts: z.array(unitPart),
  host: z
    .object({ id: identifier, name: text, online: z.boolean() })
    .optional()
    .describe('If it has had an agent.'),
});
export type UnitState = z.infer<typeof unitState>;

export const unitDetail = unitState
  .omit({ lastRun: true, decidingRuns: true })
  .extend({ runs: z.array(unitRun).describe('Oldest first.') });
export type UnitDetail = z.infer<typeof unitDetail>;

export const yieldQuery = unitScope.extend({
  stage: text.optional().describe('Counts only the runs at this stage.'),
  step: z.enum(['hour', 'day', 'week']).default('day'),
});
export type YieldQuery = z.infer<typeof yieldQuery>;

const yieldCounts = z.object({
  units: count,
  firstPass: count.describe('Units that passed every check the first time that it was tried.'),
  finalPass: count.describe('Units whose verdict is `pass`.'),
});
export type YieldCounts = z.infer<typeof yieldCounts>;

export const yieldReport = yieldCounts.extend({
  failures: z
    .array(z.object({ name: text, cause: text, units: count }))
    .describe('Checks that failed their first try, commonest first.'),
  series: z
    .array(yieldCounts.extend({ from: time, to: time }))
    .describe('One for each `step` that has units.'),
  products: z.array(yieldCounts.extend({ product: text })),
  lines: z.array(yieldCounts.extend({ site: text, line: text })),
  stations: z
    .array(yieldCounts.extend({ site: text, line: text, station: text }))
    .describe('Each of the checks that were first tried there.'),
  stages: z.array(yieldCounts.extend({ stage: text })).describe('In the order of the route.'),
  rolled: z.number().optional().describe("The product of the stages' first-pass yields, 0 to 1."),
  withoutSerial: z.object({ runs: count, passed: count }).describe('Runs that belong to no unit.'),
});
export type YieldReport = z.infer<typeof yieldReport>;

export const searchQuery = z.strictObject({
  q: text.describe('Any piece of a serial number, in any letter case.'),
});

export const searchResult = z.object({
  units: z.array(unitSummary),
  hosts: z.array(z.object({ id: identifier, name: text, serialNumber: text.optional() })),
  parts: z.array(
    z.object({
      serialNumber: text,
      kind: kindSchema,
      name: text,
      unit: text.optional().describe("The unit's serial number."),
      hostId: identifier.optional(),
      hostName: text.optional(),
    }),
  ),
});
export type SearchResult = z.infer<typeof searchResult>;
