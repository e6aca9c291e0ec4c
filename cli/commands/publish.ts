import { publishOnce } from '../../app/publish.js';
import { plural } from '../../support/text.js';
import type { Run } from '../commands.js';
import { reportFailedProbes } from '../probe-report.js';
import { createLog } from '../log.js';
import { print, printJson } from '../output.js';

export const run: Run<'publish'> = async (settings) => {
  const { name, devices, added, removed, probes } = await publishOnce(
    settings,
    createLog(settings),
  );
  const changes =
    added + removed === 0
      ? 'DNS was up to date'
      : `${plural(added, 'record')} added, ${removed} removed`;
  if (settings.json) printJson({ name, devices, added, removed });
  else print(`${name}: ${plural(devices, 'device')}; ${changes}.`);
  return reportFailedProbes({ probes });
};
