import { z } from 'zod';
import {
  CAUSES,
  type CheckResult,
  PURPOSES,
  type TestRecord,
  VERDICTS,
} from '../inventory/check/result.js';
import { MAX_DEVICES } from '../inventory/device.js';
import { count, deviceSchema, hostSchema, identifier, kindSchema, text } from './inventory.js';
import { schemaOf } from './schema-of.js';

export const verdictSchema = z.enum(VERDICTS);
const kinds = z.array(kindSchema).max(64).readonly();

const requirement = z.object({
  name: text,
  verdict: verdictSchema,
  found: count,
  expected: text,
  reason: text,
  cause: z.enum(CAUSES).optional().catch(undefined),
  kind: kindSchema.optional(),
  hint: text.optional(),
  dropOuts: count.optional(),
});

export const checkSchema = schemaOf<CheckResult>()(
  z.object({
    verdict: verdictSchema,
    product: text.optional(),
    manifestHash: identifier,
    requirements: z.array(requirement).max(1000).readonly(),
    required: kinds,
    missing: kinds,
    notes: z.array(text).max(100).readonly().optional(),
    presenceOnly: z.literal(true).optional(),
  }),
);

const step = z.object({
  name: text,
  verdict: verdictSchema,
  reason: text,
  ms: z.number().nonnegative(),
  measurements: z.record(text, z.union([z.number(), text, z.boolean()])).readonly(),
  cause: text.optional(),
  hint: text.optional(),
  deviceId: identifier.optional(),
});

export const testRecordSchema = schemaOf<TestRecord>()(
  checkSchema.extend({
    schema: z.literal(1),
    id: identifier,
    time: z.iso.datetime(),
    host: hostSchema,
    serial: text.optional(),
    devices: z
      .array(deviceSchema.omit({ unknown: true }))
      .max(MAX_DEVICES)
      .readonly()
      .optional(),
    steps: z.array(step).max(1000).readonly().optional(),
    manifest: text.optional(),
    operator: text.optional(),
    stationId: text.optional(),
    // A later release's purpose certifies nothing.
    purpose: z.enum(PURPOSES).optional().catch('trial'),
    stage: text.optional(),
    route: z.array(text).max(100).readonly().optional(),
    maxAttempts: count.optional(),
    attempt: count.optional(),
    macHashes: z.array(identifier).max(32).readonly().optional(),
  }),
);
