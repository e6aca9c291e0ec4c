// Where a unit stands. A station asks before it tests, and `rollcall unit` before it is shipped.
import { z } from 'zod';
import { verdictSchema } from './check.js';
import { count, identifier, text } from './inventory.js';

export const stageStanding = z.object({
  stage: text,
  verdict: verdictSchema.optional().describe('Of its last run. Left out if it has had none.'),
  runs: count,
  failedRuns: count.describe('Since an admin last released the unit.'),
});
export type StageStanding = z.infer<typeof stageStanding>;

export const standingFailure = z.object({
  name: text,
  cause: text.optional(),
  reason: text,
  stage: text.optional(),
  recordId: identifier,
});
export type StandingFailure = z.infer<typeof standingFailure>;

export const standing = z.object({
  verdict: verdictSchema,
  certified: z.boolean(),
  obstacles: z.array(text).describe('Why it is not certified, each as a sentence.'),
  stages: z.array(stageStanding).describe('Those of its route in order, then any others.'),
  standingFailures: z.array(standingFailure),
  differentMachines: z.boolean().describe('Its runs come from more than one machine.'),
});
export type Standing = z.infer<typeof standing>;

export const standingAnswer = z.object({
  unit: standing.nullable().describe('Null for a serial number that has had no run.'),
});
