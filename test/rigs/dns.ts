import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DnsClient } from '../../dns/client/client.js';
import { parseKeyFile } from '../../dns/tsig/key-file.js';
import { makeQuery } from '../../dns/message/message.js';
import { Name } from '../../dns/name.js';
import { startEmbeddedDns } from '../../dns/server/embedded.js';
import { generateKeyFile } from '../../dns/tsig/tsig-key.js';
import { which } from './paths.js';
import { freePort, must, run, start, until } from './process.js';
import { defer, scratch } from './scope.js';

export const ZONE = 'plant.test';
export const ZONE_TEXT =
  '$TTL 60\n@ SOA ns hostmaster 1 300 60 86400 10\n@ NS ns\nns A 127.0.0.1\n';

export function keyFile(name: string, algorithm?: string) {
  const file = join(scratch(), 'tsig.key');
  writeFileSync(file, generateKeyFile(name, algorithm));
  return file;
}

export const readKey = (file: string) => parseKeyFile(readFileSync(file));

/** BIND's own tools, and our client, aimed at a server on loopback. */
export function toolsFor(port: number, key?: string, zone = ZONE, digFlags: string[] = []) {
  const server = { host: '127.0.0.1', port };
  const dig = (...args: string[]) =>
    must('dig', ['-r', '@127.0.0.1', '-p', String(port), ...digFlags, ...args]);
  const client = (options = {}) => {
    const made = new DnsClient({ server, key: key && readKey(key), ...options });
    defer(() => made.close());
    return made;
  };
  return {
    port,
    key,
    zone,
    dig,
    client,
    flags: [
      '--zone',
      zone,
      '--dns-server',
      `127.0.0.1:${port}`,
      ...(key ? ['--tsig-key', key] : []),
    ],
    short: async (name: string, type: string) =>
      (await dig('+short', name, type)).split('\n').filter(Boolean).sort(),
    serial: async () => Number((await dig('+short', zone, 'SOA')).split(' ')[2]),
    nsupdate: (lines: string[], args = key ? ['-k', key] : []) =>
      run('nsupdate', args, {
        input: [`server 127.0.0.1 ${port}`, `zone ${zone}`, ...lines, 'send', ''].join('\n'),
      }),
    /** Waits until the server answers for its zone. */
    ready: (log: () => string) =>
      until(
        () =>
          client({ key: undefined, timeoutMs: 500, transport: 'tcp' })
            .send(makeQuery(zone, 'SOA'))
            .then(
              ({ message }) => message.answers.length > 0,
              () => false,
            ),
        log,
      ),
  };
}

export async function startEmbedded({
  file = join(scratch(), 'zone.jsonl'),
  key = keyFile('admin'),
  port = 0,
  ...options
} = {}) {
  const errors: unknown[] = [];
  const server = await startEmbeddedDns({
    origin: Name.from(ZONE),
    endpoint: { host: '127.0.0.1', port },
    file,
    keys: [readKey(key)],
    onError: (error) => errors.push(error),
    ...options,
  });
  let closed;
  const stop = () => (closed ??= server.close());
  defer(stop);
  return { ...toolsFor(server.endpoint.port, key), file, errors, stop };
}

/** BIND on its default limits, calling nobody. `config` follows the options. */
export async function startNamed(
  config: string,
  { dir = scratch(), options = '', port = 0, within = [] as string[], env = process.env } = {},
) {
  port ||= await freePort();
  writeFileSync(
    join(dir, 'named.conf'),
    `options {
      directory "${dir}"; pid-file none; session-keyfile none;
      listen-on port ${port} { 127.0.0.1; }; listen-on-v6 { none; };
      recursion no; dnssec-validation no; notify no; ${options}
    };
    controls {};
    ${config}`,
  );
  const launch = async () => {
    const [command, ...args] = [...within, which('named')!, '-g', '-c', join(dir, 'named.conf')];
    const named = start(command, args, { env });
    await named.waitFor(/ running$/m);
    return named;
  };
  return { port, dir, launch, named: await launch() };
}

/**
 * The key `admin` may change the whole zone; each of `hostKeys` only the names at and below its
 * own.
 */
export async function startBind({
  hostKeys = [] as string[],
  policy = '',
  records = '',
  dir = scratch(),
  ...more
} = {}) {
  const key = keyFile('admin');
  writeFileSync(join(dir, 'zone'), ZONE_TEXT + records);
  const named = await startNamed(
    `${[key, ...hostKeys].map((file) => `include "${file}";`).join('\n')}
    zone "${ZONE}" {
      type primary; file "zone"; allow-transfer { key admin; };
      update-policy { grant admin zonesub ANY; ${policy} grant * selfsub . ANY; };
    };`,
    { dir, ...more },
  );
  const tools = toolsFor(named.port, key);
  const transfer = async () =>
    (await tools.dig('-k', key, '+noall', '+answer', ZONE, 'AXFR'))
      .split('\n')
      .filter((line) => line && !/\s(SOA|TSIG)\s/.test(line))
      .sort();
  return { ...named, ...tools, transfer };
}
