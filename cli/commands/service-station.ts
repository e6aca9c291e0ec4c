import { existsSync, readdirSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { stringify } from 'yaml';
import { ownManifestFor } from '../../app/check.js';
import { serverAddress } from '../../app/server-address.js';
import { needAdministrator, PROGRAM, signInFor } from '../../app/service/manager.js';
import { foldersOf } from '../../installer/service/folders.js';
import type { Step } from '../../installer/service/manager.js';
import { deleteAbandonedProfiles } from '../../station/web/browser.js';
import { defaultDataDir } from '../../support/files/data-dir.js';
import { InputError } from '../../support/input-error.js';
import { table } from '../../support/terminal-table.js';
import type { Run, SettingsOf } from '../commands.js';
import { EXIT } from '../exit.js';
import { type Option, OPTIONS } from '../options.js';
import { print, printJson, warn } from '../output.js';
import { carryOut } from '../service/steps.js';

type Settings = SettingsOf<'service install station'>;

/** Nobody would see at sign-in what is wrong with them. */
async function validate(settings: Settings): Promise<void> {
  await ownManifestFor(settings, warn);
  if (settings.replay) throw new InputError('A station tests its own unit. Leave out --replay.');
  if (settings.server !== undefined) serverAddress(settings);
  else if (settings.mustFile) throw new InputError('--must-file needs --server.');
}

/** With full paths, since the station has another working folder than this command. */
function configText(settings: Settings): string {
  const stored: Record<string, unknown> = { version: 1 };
  for (const [key, value] of Object.entries(settings)) {
    const option = (OPTIONS as Record<string, Option>)[key];
    const isEmpty = value === undefined || (Array.isArray(value) && value.length === 0);
    if (isEmpty || option?.flagOnly || key === 'json' || key === 'config') continue;
    // The operator has a default of their own.
    if (key === 'dataDir' && value === defaultDataDir(process.env)) continue;
    if (!option?.isPath) stored[key] = value;
    else if (Array.isArray(value)) stored[key] = value.map((path: string) => resolve(path));
    else stored[key] = resolve(value as string);
  }
  return stringify(stored, { lineWidth: 0 });
}

export const install: Run<'service install station'> = async (given, file) => {
  const settings = { ...given, manifest: file ?? given.manifest };
  const { root, purpose, enrollToken, proxy } = settings;
  const signIn = await signInFor(root);
  if (!settings.dryRun) needAdministrator();
  await validate(settings);
  const command = [
    ...[PROGRAM.node, PROGRAM.main, 'check', '--station', '--web', '--open'],
    ...['--config', foldersOf('station').config],
    ...(purpose ? ['--purpose', purpose] : []),
  ];
  const hasSecret = Boolean(enrollToken || proxy?.includes('@'));
  const steps = [signIn.writeConfig(configText(settings), hasSecret), signIn.register(command)];
  await carryOut(steps, settings);
  return EXIT.ok;
};

export async function uninstallStation(settings: SettingsOf<'service uninstall'>): Promise<number> {
  const signIn = await signInFor(settings.root);
  const { configDir } = foldersOf('station', settings.root);
  if (!settings.dryRun) needAdministrator();
  const steps: Step[] = signIn.isRegistered() ? [signIn.unregister()] : [];
  if (existsSync(configDir))
    steps.push({
      text: `Delete ${configDir}`,
      run() {
        rmSync(configDir, { recursive: true, maxRetries: 10 });
        if (readdirSync(dirname(configDir)).length === 0) rmdirSync(dirname(configDir));
      },
    });
  if (!settings.root)
    steps.push({ text: 'Delete any browser profile that was left', run: deleteAbandonedProfiles });
  await carryOut(steps, settings);
  return EXIT.ok;
}

export async function stationStatus({ root, json }: SettingsOf<'service status'>): Promise<number> {
  const isInstalled = (await signInFor(root)).isRegistered();
  const facts = {
    service: 'rollcall-station',
    status: isInstalled ? 'installed' : 'not-installed',
    config: foldersOf('station', root).config,
  };
  if (json) printJson(facts);
  else print(table(Object.entries(facts)).join('\n'));
  return isInstalled ? EXIT.ok : EXIT.no;
}
