import { type Destination, destinationOf } from '../../app/update-destination.js';
import { parseUpdateScript, type ScriptedUpdate } from '../../dns/text/update-script.js';
import { makeUpdate } from '../../dns/message/update.js';
import { InputError } from '../../support/input-error.js';
import { messageOf, plural } from '../../support/text.js';
import type { Run } from '../commands.js';
import { digLayout } from '../dig-layout.js';
import { EXIT } from '../exit.js';
import { print, printJson } from '../output.js';
import { readStandardInput, readUserFile } from '../../support/files/user-files.js';

const MAX_BYTES = 64 * 2 ** 20;
const UNMET_PREREQUISITE = ['NXDOMAIN', 'YXDOMAIN', 'NXRRSET', 'YXRRSET'];
const ROUTE_SETTINGS = ['server', 'zone', 'key', 'source', 'sourcePort', 'gss', 'realm'] as const;

/** Without a zone, each update's own is looked up. */
function goesSameWay(
  update: ScriptedUpdate,
  before: ScriptedUpdate,
  defaultZone?: string,
): boolean {
  if (!(update.zone ?? defaultZone)) return false;
  return ROUTE_SETTINGS.every((setting) => update[setting] === before[setting]);
}

export const run: Run<'dns update'> = async (settings, file = '-') => {
  if (settings.dnsServer?.[1])
    throw new InputError('An update goes to one server. Give --dns-server once.');
  const label = file === '-' ? 'standard input' : file;
  const updates = parseUpdateScript(
    file === '-' ? await readStandardInput(MAX_BYTES) : readUserFile(file, MAX_BYTES),
    label,
  );
  if (updates.length === 0) throw new InputError(`${label} holds no update.`);
  let destination: Destination | undefined;
  for (const [applied, update] of updates.entries()) {
    try {
      destination ??= await destinationOf(update, settings);
      const { prerequisites, operations } = update;
      const message = { zone: destination.zone, prerequisites, operations };
      if (update.show && !settings.json) print(digLayout(makeUpdate(message)));
      await destination.client.update(message);
      const next = updates[applied + 1];
      if (next && !goesSameWay(next, update, settings.zone)) destination = undefined;
    } catch (error) {
      if (error instanceof InputError) throw error;
      console.error(
        `rollcall: ${label}, line ${update.line}: ${messageOf(error)} ${plural(applied, 'earlier update')} applied; nothing after it was sent.`,
      );
      return UNMET_PREREQUISITE.includes((error as { rcode?: string }).rcode ?? '')
        ? EXIT.no
        : EXIT.unknown;
    }
  }
  if (settings.json) printJson({ applied: updates.length });
  else print(`${plural(updates.length, 'update')} applied.`);
  return EXIT.ok;
};
