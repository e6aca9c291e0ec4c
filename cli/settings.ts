import { resolve } from 'node:path';
import { defaultDataDir } from '../support/files/data-dir.js';
import { parseArgument } from '../support/document/tree.js';
import type { FileSettings } from './config-file.js';
import { flagOf, type Option, type OptionKey, OPTIONS, variableOf } from './options.js';

/** Every option. A command sees only its own: `SettingsOf` in commands.ts. */
export type AnySettings = Readonly<FileSettings & { dataDir: string }>;

/** The values of `keys`. A flag wins over a variable, which wins over the file. */
export async function resolveSettings(
  keys: readonly OptionKey[],
  flags: Readonly<Record<string, unknown>>,
  env: NodeJS.ProcessEnv,
): Promise<AnySettings> {
  const given: Record<string, unknown> = {};
  for (const key of keys) {
    const option: Option = OPTIONS[key];
    const variable = option.flagOnly ? undefined : env[variableOf(key)] || undefined;
    const [source, raw] =
      flags[key] === undefined
        ? [variableOf(key), option.repeats ? variable?.split(',') : variable]
        : [flagOf(key), flags[key]];
    if (raw === undefined) continue;
    given[key] = Array.isArray(raw)
      ? raw.map((text) => parseArgument(source, text, option.parse))
      : parseArgument(source, String(raw), option.parse);
  }
  const file =
    typeof given.config === 'string'
      ? (await import('./config-file.js')).readConfigFile(given.config)
      : {};
  const applicable = Object.entries(file).filter(
    ([key]) => !(key in OPTIONS) || keys.includes(key as OptionKey),
  );
  const settings: FileSettings = { ...Object.fromEntries(applicable), ...given };
  return { ...settings, dataDir: resolve(settings.dataDir ?? defaultDataDir(env)) };
}
