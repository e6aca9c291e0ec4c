import { existsSync, statSync } from 'node:fs';
import { foldersOf } from '../../installer/service/folders.js';
import { InputError } from '../../support/input-error.js';
import type { CommandSpec } from '../commands.js';
import type { OptionKey } from '../options.js';
import { resolveSettings, type AnySettings } from '../settings.js';

/** Any of these says that the command is not about the service. */
const ELSEWHERE = ['config', 'dataDir', 'database', 'server', 'dnsServer', 'zone'] as const;

const NOT_THE_SERVICE =
  "The service signs DNS updates as this machine's account. This command would sign as you, and the service could not " +
  'change the names that it made. Restart the service, which publishes and logs any refusal, or run this as LocalSystem ' +
  '(psexec -s).';

/**
 * Windows signs as the account of the process, and an administrator cannot simply become
 * LocalSystem.
 */
async function signsAsAnother({ gss, dnsApi = 'off' }: AnySettings): Promise<boolean> {
  if (process.platform !== 'win32' || (!gss && dnsApi === 'off')) return false;
  return !(await import('../../installer/service/windows/own-account.js')).isLocalSystem();
}

/** The installed service's settings, if this user can read them and has named nothing else. */
export async function adoptService(
  { role, asItsUser, createsNames }: NonNullable<CommandSpec['service']>,
  keys: readonly OptionKey[],
  flags: Readonly<Record<string, unknown>>,
  isGiven: (key: OptionKey) => boolean,
): Promise<(AnySettings & { readonly whyNotDns?: string }) | undefined> {
  const { config, dataDir } = foldersOf(role);
  if (ELSEWHERE.some((key) => keys.includes(key) && isGiven(key)) || !existsSync(config))
    return undefined;
  console.error(`rollcall: using the ${role} service's settings, ${config}`);
  const settings = await resolveSettings(keys, { ...flags, config, dataDir }, process.env);
  // A file that root left in the data folder would be unreadable for the service.
  if (asItsUser && process.geteuid?.() === 0) {
    const { uid, gid } = statSync(dataDir);
    (process as unknown as { initgroups(user: number, group: number): void }).initgroups(uid, gid);
    process.setgid!(gid);
    process.setuid!(uid);
    // These lead to the administrator's Kerberos credentials.
    delete process.env.KRB5CCNAME;
    delete process.env.KRB5_CLIENT_KTNAME;
  }
  if (createsNames && (await signsAsAnother(settings))) {
    if (createsNames === 'always') throw new InputError(NOT_THE_SERVICE);
    return { ...settings, whyNotDns: NOT_THE_SERVICE };
  }
  return settings;
}
