// The saved texts of central manifests.
import { z } from 'zod';
import { count, identifier, text } from './inventory.js';

export const manifestRevision = z.object({
  manifestId: identifier,
  revision: count.describe('Rises with each change to any manifest.'),
  name: text,
  content: z.string(),
  hash: identifier.describe('The `manifestHash` of the runs that it judged.'),
  author: text.optional().describe("The token's name; left out if an earlier release saved it."),
  time: z.iso.datetime(),
});
export type ManifestRevision = z.infer<typeof manifestRevision>;
