import { existsSync } from 'node:fs';
import { hostname } from 'node:os';
import type { Log } from '../support/log.js';
import { Registration } from '../agent/publishing/registration.js';
import { parseEndpoint } from '../dns/address.js';
import { readKey } from '../dns/tsig/key-file.js';
import { Name } from '../dns/name.js';
import type { TsigKey } from '../dns/tsig/tsig-key.js';
import type { ZoneTarget } from '../dnssd/connect.js';
import { hostLabel } from '../dnssd/layout.js';
import { InputError } from '../support/input-error.js';
import { DEFAULTS } from './defaults.js';
import { readUserFile } from '../support/files/user-files.js';

/** Which zone to write, at which server, and how to sign. */
export interface DnsAccessOptions {
  readonly name?: string;
  readonly zone?: string;
  readonly dnsServer?: readonly string[];
  readonly tsigKey?: string;
  /** From a program, in place of `tsigKey`. */
  readonly key?: TsigKey;
  readonly gss?: boolean;
  readonly keytab?: string;
  readonly principal?: string;
  readonly dnsApi?: ZoneTarget['dnsApi'];
  readonly unsigned?: boolean;
  readonly leaveHostName?: boolean;
}

export interface RegistrationOptions extends DnsAccessOptions {
  readonly dataDir: string;
  readonly all?: boolean;
  /** `auto`, `off` or an interface's name. */
  readonly addresses?: string;
  readonly takeOver?: boolean;
}

export function zoneOf({ zone = DEFAULTS.zone }: DnsAccessOptions): Name {
  return Name.from(zone);
}

/** Where this machine's name may belong when no zone is given, the likeliest first. */
function likelyDomains(
  { name = hostname(), dnsServer }: DnsAccessOptions,
  key: TsigKey | undefined,
): Name[] {
  const ownKey =
    key && String(key.name.labels[0]).toLowerCase() === hostLabel(name) ? String(key.name) : '';
  const search = existsSync('/etc/resolv.conf')
    ? /^(?:search|domain)\s+(\S+)/m.exec(String(readUserFile('/etc/resolv.conf', 64 * 1024)))?.[1]
    : undefined;
  const guesses = [
    ...[name, ownKey].map((full) => /^[^.]+\.(.+)$/.exec(full)?.[1]),
    process.env.USERDNSDOMAIN,
    search,
    dnsServer && DEFAULTS.zone,
  ];
  const domains = guesses
    .filter((guess) => guess && /^[\w-]{1,63}(\.[\w-]{1,63})*\.?$/.test(guess))
    .map((guess) => Name.from(guess!.toLowerCase()));
  if (domains.length === 0)
    throw new InputError("This machine's name has no domain, so give --zone.");
  return domains;
}

export function zoneTarget(settings: DnsAccessOptions): ZoneTarget {
  const {
    dnsServer = [],
    zone,
    tsigKey,
    keytab,
    principal,
    gss = keytab !== undefined,
    dnsApi,
    unsigned,
  } = settings;
  const ways = [tsigKey ?? settings.key, gss, dnsApi, unsigned].filter(Boolean).length;
  if (ways === 0)
    throw new InputError(
      'Updates are signed: give --tsig-key FILE or --gss, or --unsigned for a server that takes unsigned ones.',
    );
  if (ways > 1)
    throw new InputError('Give only one of --tsig-key, --gss, --dns-api and --unsigned.');
  if (dnsApi && process.platform !== 'win32')
    throw new InputError('--dns-api is for Windows. Here, use --gss.');
  if (keytab && !existsSync(keytab))
    throw new InputError(`Cannot read ${keytab}: there is no such file.`);
  const key = tsigKey ? readKey(tsigKey) : settings.key;
  return {
    domains: zone ? [Name.from(zone)] : likelyDomains(settings, key),
    servers: dnsServer.map(parseEndpoint),
    key,
    dnsApi,
    leaveHostName: settings.leaveHostName,
    gss: gss ? { keytab, principal } : undefined,
  };
}

export function registrationFor(settings: RegistrationOptions, log: Log): Registration {
  const { dataDir, all, takeOver } = settings;
  return new Registration({
    addresses: settings.addresses,
    target: zoneTarget(settings),
    dataDir,
    all,
    takeOver,
    log,
  });
}
