import { existsSync, readdirSync } from 'node:fs';
import { isIP } from 'node:net';
import { join } from 'node:path';
import type { Log } from '../support/log.js';
import { writePrivate } from '../support/files/state-file.js';
import { formatEndpoint, parseEndpoint } from '../dns/address.js';
import { Name } from '../dns/name.js';
import { startEmbeddedDns } from '../dns/server/embedded.js';
import { generateKeyFile } from '../dns/tsig/tsig-key.js';
import { plainName } from '../dnssd/layout.js';
import { InputError } from '../support/input-error.js';
import { messageOf } from '../support/text.js';
import { readKey } from '../dns/tsig/key-file.js';
import { zoneOf } from './dns-access.js';
import { type Defer, listening, lockDataDir } from './resources.js';
import { DEFAULTS } from './defaults.js';

const LOOPBACK: Readonly<Record<string, string>> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

export interface EmbeddedDnsOptions {
  readonly dataDir: string;
  readonly zone?: string;
  readonly dnsPort?: number;
  readonly listen?: string;
  readonly tsigKey?: string;
  /** A folder of keys. */
  readonly hostKeys?: string;
  readonly ns?: readonly string[];
  readonly secondary?: readonly string[];
}

export interface EmbeddedDnsAccess {
  readonly zone: string;
  readonly dnsServer: readonly [string];
  readonly tsigKey: string;
}

/** Starts the embedded DNS server, and gives the way to reach it. The first run makes a key. */
export async function serveDns(
  settings: EmbeddedDnsOptions,
  log: Log,
  defer: Defer,
): Promise<EmbeddedDnsAccess> {
  const {
    dataDir,
    dnsPort: port = DEFAULTS.dnsPort,
    listen: host = DEFAULTS.listen,
    tsigKey = join(dataDir, 'tsig.key'),
    hostKeys,
    ns = [],
  } = settings;
  const origin = zoneOf(settings);
  const secondaries = (settings.secondary ?? []).map(parseEndpoint);
  if (secondaries.some((secondary) => !isIP(secondary.host)))
    throw new InputError('--secondary takes an IP address.');
  if (host in LOOPBACK && ns.length === 0)
    throw new InputError(
      "Give --ns with this server's name, as the parent zone's delegation has it.",
    );
  if (hostKeys && !existsSync(hostKeys))
    throw new InputError(`--host-keys ${hostKeys} is not a folder.`);
  await lockDataDir(dataDir, 'DNS server', defer);
  if (!settings.tsigKey && !existsSync(tsigKey)) writePrivate(tsigKey, generateKeyFile('rollcall'));

  const starting = startEmbeddedDns({
    origin,
    secondaries,
    endpoint: { host, port },
    file: join(dataDir, 'zones', `${encodeURIComponent(plainName(origin).toLowerCase())}.jsonl`),
    keys: [readKey(tsigKey)],
    hostKeys: hostKeys
      ? readdirSync(hostKeys)
          .filter((file) => file.endsWith('.key'))
          .map((file) => readKey(join(hostKeys, file)))
      : [],
    nameServers: ns.map((name) => Name.from(name)),
    onError: (error) => log.error(`DNS server: ${messageOf(error)}`),
  });
  const dns = await listening(starting, 'DNS', port, '--dns-port');
  defer(() => dns.close());
  return {
    zone: plainName(origin),
    dnsServer: [formatEndpoint({ host: LOOPBACK[host] ?? host, port: dns.endpoint.port })],
    tsigKey,
  };
}
