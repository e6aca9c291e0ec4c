import { check } from '../../inventory/check/check.js';
import { plural } from '../../support/text.js';
import type { Run } from '../commands.js';
import { registrationFor } from '../../app/dns-access.js';
import { scannerFor } from '../../app/scanner.js';
import { reportFailedProbes } from '../probe-report.js';
import { createLog } from '../log.js';
import { manifestFor } from '../../app/manifest.js';
import { print, printJson } from '../output.js';

export const run: Run<'publish'> = async (settings) => {
  const registration = registrationFor(settings, createLog(settings));
  const manifest = await manifestFor(settings);
  const scanner = scannerFor(settings, { keepIdentity: true, manifest: () => manifest });
  const snapshot = await scanner.scan();
  const { name, devices, added, removed } = await registration
    .publish({ ...snapshot, check: manifest && check(manifest, snapshot) })
    .finally(() => registration.close());
  const changes =
    added + removed === 0
      ? 'DNS was up to date'
      : `${plural(added, 'record')} added, ${removed} removed`;
  if (settings.json) printJson({ name, devices, added, removed });
  else print(`${name}: ${plural(devices, 'device')}; ${changes}.`);
  return reportFailedProbes(snapshot);
};
