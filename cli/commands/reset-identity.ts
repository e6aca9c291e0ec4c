import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { defaultDataDir } from '../../support/files/data-dir.js';
import { removeFile } from '../../support/files/held-file.js';
import { foldersOf } from '../../installer/service/folders.js';
import type { Run } from '../commands.js';
import { EXIT } from '../exit.js';
import { withCleanUp } from '../../app/clean-up.js';
import { lockDataDir } from '../../app/resources.js';
import { createLog } from '../log.js';
import { warnOfFastStartup } from '../service/fast-startup.js';
import { carryOut } from '../service/steps.js';
import { managerFor } from '../../app/service/manager.js';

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
function forgetIdentity(dataDir: string): Promise<void> {
  return withCleanUp(async (defer) => {
    await lockDataDir(dataDir, 'agent', defer);
    for (const file of FILES) removeFile(join(dataDir, file));
  });
}

export const run: Run<'reset-identity'> = async (settings) => {
  const { dataDir, server, enrollToken } = settings;
  const manager = dataDir === foldersOf('agent').dataDir ? await managerFor('agent') : undefined;
  if (
    !manager &&
    dataDir === defaultDataDir(process.env) &&
    existsSync(dirname(foldersOf('agent').dataDir)) &&
    process.geteuid?.() !== 0
  )
    throw new Error(
      "The service's identity is out of this user's reach. Run this as root or an administrator, or give --data-dir.",
    );
  if (server && !enrollToken)
    createLog(settings).warn(
      'The configuration has no enrollToken, so the copies will not be able to enrol.',
    );
  const steps = [
    ...(manager?.status() === 'running' ? manager.stop() : []),
    {
      text: `Forget this machine's identity, credential and spool in ${dataDir}`,
      run: () => forgetIdentity(dataDir),
    },
  ];
  await carryOut(steps, settings);
  if (manager && manager.status() !== 'not-installed') warnOfFastStartup(createLog(settings));
  return EXIT.ok;
};
