import { Console } from 'node:console';
import { join } from 'node:path';
import { CONFIG_FILE, logFileOf } from '../../installer/service/folders.js';
import { rotatingLog } from '../../installer/service/rotating-log.js';
import { InputError } from '../../support/input-error.js';
import { messageOf } from '../../support/text.js';
import { COMMON, type Run, SERVICE_OPTIONS } from '../commands.js';
import { EXIT } from '../exit.js';
import { requestStop } from '../lifetime.js';
import { createLog } from '../log.js';
import { roleOf } from '../../app/service/manager.js';
import { resolveSettings } from '../settings.js';

export const run: Run<'service run'> = async (settings, name) => {
  if (process.platform !== 'win32')
    throw new InputError('This is how Windows starts the service. Use "rollcall service install".');
  const role = roleOf(name);
  const { dataDir } = settings;
  // Not given as --config, which would be read before there is a log to report a fault in.
  const config = join(dataDir, CONFIG_FILE);
  const work = async (): Promise<number> => {
    globalThis.console = new Console(rotatingLog(logFileOf(role, dataDir)));
    const log = createLog(settings);
    try {
      const command = role === 'agent' ? await import('./agent.js') : await import('./server.js');
      const keys = [...SERVICE_OPTIONS[role], ...COMMON];
      const status = await command.run(
        await resolveSettings(keys, { config, dataDir }, process.env),
      );
      log.info('Stopped.');
      return status;
    } catch (error) {
      log.error(messageOf(error));
      return EXIT.unknown;
    }
  };
  return (await import('../../installer/service/windows/host.js')).runAsService(
    role,
    work,
    requestStop,
  );
};
