import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError } from '../../support/input-error.js';
import { backUp, withTemporaryName } from '../../server/store/backup.js';
import { copyStore } from '../../server/store/copy.js';
import { engineOf } from '../../server/open-store.js';
import { lockStore, storeLocation, type StoreOptions, withStore } from '../../app/central.js';
import { withCleanUp } from '../../app/clean-up.js';
import type { Run } from '../commands.js';
import { EXIT } from '../exit.js';
import { print, printJson, warn } from '../output.js';
import { table } from '../../support/terminal-table.js';

function sqliteFile(settings: StoreOptions): string {
  const location = storeLocation(settings);
  if (engineOf(location) === 'postgres')
    throw new InputError('This is for a SQLite store. For PostgreSQL, use pg_dump.');
  if (!existsSync(location))
    throw new InputError(`There is no store at ${location}. Check --data-dir or --database.`);
  return location;
}

export const backup: Run<'database backup'> = async (settings, file) => {
  await backUp(sqliteFile(settings), resolve(file));
  print(settings.json ? JSON.stringify({ file: resolve(file) }) : `Saved ${file}.`);
  return EXIT.ok;
};

export const move: Run<'database move'> = async (settings, url) => {
  if (engineOf(url) !== 'postgres')
    throw new InputError('Give the postgres:// URL of an empty database.');
  const file = sqliteFile(settings);
  const counts = await withCleanUp(async (defer) => {
    await lockStore(file, defer);
    // Opening a store upgrades it, so it is a copy that is opened.
    const moveThrough = async (copy: string): Promise<Record<string, number>> => {
      await backUp(file, copy);
      return withStore(copy, (source) => withStore(url, (target) => copyStore(source, target)));
    };
    return withTemporaryName(file, moveThrough, (folder) =>
      warn(`Delete ${folder}, which holds a copy of the store.`),
    );
  });
  if (settings.json) printJson(counts);
  else
    print(
      `${table(Object.entries(counts).map(([name, rows]) => [name, String(rows)])).join('\n')}\n\nStart the server with --database and that URL. ${file} is as it was.`,
    );
  return EXIT.ok;
};
