import { reportingOf, startReporting } from '../../app/agent.js';
import { lockDataDir } from '../../app/resources.js';
import { plural } from '../../support/text.js';
import type { Run } from '../commands.js';
import { runUntilStopped } from '../lifetime.js';
import { createLog } from '../log.js';

export const run: Run<'agent'> = (settings) =>
  runUntilStopped(async (defer) => {
    const log = createLog(settings);
    const reporting = reportingOf(settings, log);
    await lockDataDir(settings.dataDir, 'agent', defer);
    const { state } = await startReporting(settings, reporting, log, defer);
    log.info(`Watching ${state.host.name}: ${plural(state.devices.length, 'device')}.`);
  });
