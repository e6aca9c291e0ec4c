import { plural } from '../../support/text.js';
import type { Run } from '../commands.js';
import { registrationFor } from '../../app/dns-access.js';
import { EXIT } from '../exit.js';
import { scannerFor } from '../../app/scanner.js';
import { createLog } from '../log.js';
import { print, printJson } from '../output.js';

export const run: Run<'unpublish'> = async (settings) => {
  const registration = registrationFor(settings, createLog(settings));
  const { host } = await scannerFor(settings).scan();
  const { name, removed } = await registration.unpublish(host).finally(() => registration.close());
  if (settings.json) printJson({ name, removed });
  else
    print(
      removed === 0
        ? `${name} is not published.`
        : `${name}: ${plural(removed, 'record')} removed.`,
    );
  return EXIT.ok;
};
