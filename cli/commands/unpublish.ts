import { plural } from '../../support/text.js';
import type { Run } from '../commands.js';
import { unpublishOnce } from '../../app/publish.js';
import { EXIT } from '../exit.js';
import { createLog } from '../log.js';
import { print, printJson } from '../output.js';

export const run: Run<'unpublish'> = async (settings) => {
  const { name, removed } = await unpublishOnce(settings, createLog(settings));
  if (settings.json) printJson({ name, removed });
  else
    print(
      removed === 0
        ? `${name} is not published.`
        : `${name}: ${plural(removed, 'record')} removed.`,
    );
  return EXIT.ok;
};
