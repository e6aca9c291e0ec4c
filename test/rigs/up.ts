import { toolsFor } from './dns.js';
import { rollcall, startRollcall } from './process.js';
import { scratch } from './scope.js';

export async function createToken(dataDir: string, role: string, ...args: string[]) {
  return (
    await rollcall(['token', 'create', '--role', role, '--data-dir', dataDir, ...args])
  ).stdout.trim();
}

/** Starts a command that prints one line of JSON when it is ready. */
async function serve(args: string[], dataDir: string, database?: string, env = {}) {
  const store = database ? ['--database', database] : [];
  const process = startRollcall([...args, ...store, '--json', '--data-dir', dataDir], { env });
  const info = JSON.parse((await process.waitFor(/^\{.*"url".*\n/m))[0]);
  let made;
  const admin = () => (made ??= createToken(dataDir, 'admin', '--label', 'tester', ...store));
  /** As an admin, unless another token is given. */
  const request = async (method: string, path: string, body?: unknown, token?: string) =>
    fetch(new URL(path, `${info.url}api/v1/`), {
      method,
      headers: {
        authorization: `Bearer ${token ?? (await admin())}`,
        ...(body && { 'content-type': 'application/json' }),
      },
      body: JSON.stringify(body),
    });
  const send = async (method: string, path: string, body?: unknown, token?: string) => {
    const response = await request(method, path, body, token);
    return Object.defineProperty(await response.json(), 'status', { value: response.status });
  };
  const get = (path: string) => send('GET', path);
  const token = async (role: string, more = {}) =>
    (await send('POST', 'tokens', { role, ...more })).token;
  return {
    ...info,
    port: Number(new URL(info.url).port),
    process,
    dataDir,
    database,
    admin,
    request,
    send,
    get,
    token,
  };
}

export async function startUp(
  sysroot: string,
  { dataDir = scratch(), args = [] as string[] } = {},
) {
  const up = await serve(
    [
      'up',
      '--port',
      '0',
      '--dns-port',
      '0',
      '--sysroot',
      sysroot,
      '--name',
      'tab-017',
      '--interval',
      '0.05',
      ...args,
    ],
    dataDir,
  );
  return { ...up, dns: toolsFor(Number(up.dnsServer.split(':')[1]), up.tsigKey, up.zone) };
}

/** Given a server that has stopped, it starts that again. */
export function startCentral({
  dataDir = scratch(),
  port = 0,
  database = undefined,
  args = [] as string[],
  env = {},
} = {}) {
  return serve(['server', '--port', String(port), ...args], dataDir, database, env);
}

export const startDemo = (...args: string[]) => serve(['demo', '--port', '0', ...args], scratch());

/** A real agent on a sysroot. */
export function startAgent(
  { url },
  root,
  { dataDir = scratch(), name = 'tab-017', token = '', args = [] as string[] } = {},
) {
  const flags = [
    '--server',
    url,
    '--sysroot',
    root.dir,
    '--name',
    name,
    '--data-dir',
    dataDir,
    '--interval',
    '0.05',
  ];
  return Object.assign(
    startRollcall(['agent', ...flags, ...(token ? ['--enroll-token', token] : []), ...args]),
    {
      dataDir,
    },
  );
}
