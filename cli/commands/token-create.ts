import { existsSync } from 'node:fs';
import { InputError } from '../../support/input-error.js';
import { audit } from '../../server/store/history.js';
import { engineOf } from '../../server/open-store.js';
import { createToken } from '../../server/store/tokens.js';
import { storeLocation, withStore } from '../../app/central.js';
import type { Run } from '../commands.js';
import { EXIT } from '../exit.js';
import { print, warn } from '../output.js';
import { tagsOf } from '../../app/tags.js';

export const run: Run<'token create'> = async (settings) => {
  const { role, label: name = '', expires, uses } = settings;
  if (!role) throw new InputError('Give --role admin, --role viewer or --role enroll.');
  if (role !== 'enroll' && (uses || settings.tag))
    throw new InputError('--uses and --tag are for --role enroll.');
  const location = storeLocation(settings);
  if (engineOf(location) === 'sqlite' && !existsSync(location))
    warn(
      `starting a new store at ${location}. For a server that has run already, give its --data-dir or --database.`,
    );
  const made = await withStore(location, ({ db }) =>
    db.transaction().execute(async (tx) => {
      const token = await createToken(tx, {
        role,
        name,
        expiresInSeconds: expires,
        uses,
        tags: tagsOf(settings.tag),
      });
      await audit(tx, 'command line', 'token.create', `${role} ${name} (${token.id})`);
      return token;
    }),
  );
  print(settings.json ? JSON.stringify(made) : made.token);
  return EXIT.ok;
};
