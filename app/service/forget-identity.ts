import { join } from 'node:path';
import { removeFile } from '../../support/files/held-file.js';
import { withCleanUp } from '../clean-up.js';
import { lockDataDir } from '../resources.js';

/**
 * All that belongs to one machine. Test records that are not filed yet stay: the server ignores
 * their copies.
 */
const FILES = [
  'identity.json',
  'credential.json',
  'spool.jsonl',
  'published.json',
  'manifest.json',
  'ports.json',
];

/** Fails while an agent is using the folder. */
export function forgetIdentity(dataDir: string): Promise<void> {
  return withCleanUp(async (defer) => {
    await lockDataDir(dataDir, 'agent', defer);
    for (const file of FILES) removeFile(join(dataDir, file));
  });
}
