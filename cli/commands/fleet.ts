import { countHosts, listHosts } from '../../app/fleet.js';
import { plural } from '../../support/text.js';
import { HOST_COLUMNS } from '../../protocol/columns.js';
import type { Run } from '../commands.js';
import { EXIT } from '../exit.js';
import { print, printCsv, printJson, warn } from '../output.js';
import { table } from '../../support/terminal-table.js';

export const run: Run<'fleet'> = async (settings) => {
  const { missing, without, state, verdict, model } = settings;
  const scope = { model, tag: settings.tag?.join('\n') };
  const items = await listHosts(settings, { ...scope, missing, without, state, verdict });
  // An empty list must not read as "none is missing" while a host cannot tell.
  const unsure =
    (missing ?? without) && !state && !verdict
      ? await countHosts(settings, { ...scope, state: 'unknown' })
      : 0;
  if (unsure > 0) warn(`${plural(unsure, 'host')} cannot tell. List them with --state unknown.`);
  if (missing && !state && !verdict) {
    const unlisted =
      (await countHosts(settings, { ...scope, state: 'unchecked', lacks: missing })) -
      items.filter((host) => host.state === 'unchecked').length;
    if (unlisted > 0)
      warn(
        `Not listed: ${plural(unlisted, 'host')} with none and no manifest. Use --without ${missing}.`,
      );
  }
  const cells = (columns: string[]): (string | undefined)[][] =>
    items.map((host) => columns.map((column) => HOST_COLUMNS[column]!(host)?.toString()));
  const shown = [
    'name',
    'state',
    ...(verdict ? ['verdict'] : []),
    'since',
    'missing',
    'model',
    'tags',
  ];
  if (settings.json) printJson({ items });
  else if (settings.csv) printCsv([Object.keys(HOST_COLUMNS), ...cells(Object.keys(HOST_COLUMNS))]);
  else print(table([shown.map((column) => column.toUpperCase()), ...cells(shown)]).join('\n'));
  if (verdict === 'fail' && items.length > 0) return EXIT.no;
  if (without && items.length > 0) return EXIT.no;
  if (verdict === 'unknown' && items.length > 0) return EXIT.unknown;
  if (
    items.some(
      (host) => host.state === 'fail' || (host.state === 'unchecked' && host.missing.length > 0),
    )
  )
    return EXIT.no;
  return unsure > 0 || items.some((host) => host.state === 'unknown') ? EXIT.unknown : EXIT.ok;
};
