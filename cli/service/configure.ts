// Turns the options given to `service install` into the service's configuration.
import { existsSync } from 'node:fs';
import { extname, join, resolve } from 'node:path';
import { isMap, parseDocument } from 'yaml';
import { reportingOf } from '../../app/agent.js';
import { manifestFor } from '../../app/manifest.js';
import { defaultDataDir } from '../../support/files/data-dir.js';
import type { Folders } from '../../installer/service/folders.js';
import type { Program, Role, ServiceManager, Step } from '../../installer/service/manager.js';
import { decodeText } from '../../support/document/decode.js';
import { InputError } from '../../support/input-error.js';
import { SILENT } from '../../support/log.js';
import { SERVICE_OPTIONS, type SettingsOf } from '../commands.js';
import { type FileSettings, readConfigFile } from '../config-file.js';
import { flagOf, type Option, type OptionKey, OPTIONS } from '../options.js';
import type { AnySettings } from '../settings.js';
import { readUserFile } from '../../support/files/user-files.js';

/** Copied, since the service could not read them on a stick or in someone's home. */
const COPIED: readonly string[] = [
  'ca',
  'tsigKey',
  'manifest',
  'tlsCert',
  'tlsKey',
] satisfies OptionKey[];
const MAX_FILE_BYTES = 16 * 2 ** 20;
const OWN_OPTIONS: readonly string[] = [
  'json',
  'config',
  'dataDir',
  'dryRun',
  'root',
  'refresh',
  'stopped',
] satisfies OptionKey[];

/** Throws what the service would throw at its start. */
async function validate(role: Role, settings: AnySettings): Promise<void> {
  // The Windows packages lack what the server imports.
  if (role === 'server') return (await import('../../app/server.js')).validateServer(settings);
  reportingOf(settings, SILENT);
  await manifestFor(settings);
}

/** The service has another working folder than this command. */
async function withFullPath(key: string, value: unknown, dataDir: string): Promise<unknown> {
  if (key === 'database')
    return (await import('../../app/central.js')).storeLocation({
      dataDir,
      database: value as string,
    });
  const isPath = (OPTIONS as Record<string, Option>)[key]?.isPath;
  return isPath ? resolve(value as string) : value;
}

/** What is in the file and not given stays as it is, comments too. */
export async function configure(
  role: Role,
  settings: SettingsOf<'service install'>,
  { config, configDir, dataDir }: Folders,
  manager: ServiceManager,
  program: Program,
): Promise<Step[]> {
  if (![defaultDataDir(process.env), dataDir].includes(settings.dataDir))
    throw new InputError(`The service keeps its data in ${dataDir}. Leave out --data-dir.`);
  const given = Object.entries(settings).filter(
    ([key, value]) => !OWN_OPTIONS.includes(key) && !(Array.isArray(value) && value.length === 0),
  );
  for (const [key] of given) {
    const known =
      key === 'rules' ||
      key === 'logLevel' ||
      SERVICE_OPTIONS[role].some((option) => option === key);
    if (!known || (OPTIONS as Record<string, Option>)[key]?.flagOnly)
      throw new InputError(`${flagOf(key)} is not an option of the ${role} service.`);
  }
  const exists = existsSync(config);
  const stored: FileSettings = exists ? readConfigFile(config) : {};
  const merged: AnySettings = { ...stored, ...Object.fromEntries(given), dataDir };
  await validate(role, merged);
  const firewall = manager.setFirewall?.(program, Boolean(merged.mdns)) ?? [];
  if (exists && given.length === 0) return firewall;

  const document = parseDocument(
    exists ? decodeText(readUserFile(config, MAX_FILE_BYTES), config) : 'version: 1\n',
  );
  const plain = (key: unknown): string =>
    String(key)
      .toLowerCase()
      .replace(/[\s_-]/g, '');
  const steps: Step[] = [];
  for (const [key, value] of given) {
    const copy = COPIED.includes(key) && `${flagOf(key).slice(2)}${extname(value as string)}`;
    if (copy) {
      const content = readUserFile(value as string, MAX_FILE_BYTES);
      steps.push({
        text: `Copy ${value} to ${join(configDir, copy)}`,
        run: () => manager.writePrivate(join(configDir, copy), content),
      });
    }
    const spelled =
      isMap(document.contents) &&
      document.contents.items.find((pair) => plain(pair.key) === plain(key));
    document.set(spelled ? spelled.key : key, copy || (await withFullPath(key, value, dataDir)));
  }
  const text = `Write ${config}${given.length > 0 ? `, with ${given.map(([key]) => key).join(', ')}` : ''}`;
  return [
    ...steps,
    { text, run: () => manager.writePrivate(config, String(document)) },
    ...firewall,
  ];
}
