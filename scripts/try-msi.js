// Installs the MSI, sees its service report to a server, and removes it with its data. For a
// disposable Windows machine, as an administrator. Usage: node scripts/try-msi.js
// release/rollcall.msi
import assert from 'node:assert/strict';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync } from 'node:fs';
import { get } from 'node:http';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { root } from './setup.js';

const DEADLINE_MS = 120_000;
const SERVICE_KEY = 'HKLM\\System\\CurrentControlSet\\Services\\rollcall-agent';

const [msi] = process.argv.slice(2);
assert(
  msi && process.platform === 'win32',
  'On Windows, run: node scripts/try-msi.js release/rollcall.msi',
);
const installed = join(process.env.ProgramFiles ?? 'C:\\Program Files', 'Rollcall');
const data = join(process.env.ProgramData ?? 'C:\\ProgramData', 'Rollcall', 'agent');
assert(
  !existsSync(installed) && !existsSync(data),
  'Rollcall is on this machine already, and this would delete it.',
);

const main = join(root, 'dist/cli/main.js');
const work = mkdtempSync(join(tmpdir(), 'rollcall-msi-'));

/** @param {string[]} args */
function msiexec(...args) {
  const log = join(work, 'msi.log');
  const { status } = spawnSync('msiexec', [...args, '/qn', '/l*v', log], { stdio: 'ignore' });
  if (status === 0) return;
  if (existsSync(log)) console.error(readFileSync(log, 'latin1').replaceAll('\0', ''));
  throw new Error(`msiexec ${args[0]} exited with ${status}.`);
}

/** @param {string} role */
function createToken(role) {
  const args = [main, 'token', 'create', '--role', role, '--data-dir', work];
  return execFileSync(process.execPath, args, { encoding: 'utf8' }).trim();
}

const hasService = () =>
  spawnSync('reg', ['query', SERVICE_KEY, '/v', 'ImagePath'], { stdio: 'ignore' }).status === 0;

/**
 * @param {string} what
 * @param {() => boolean | Promise<boolean>} condition
 */
async function until(what, condition) {
  const deadline = Date.now() + DEADLINE_MS;
  while (!(await condition())) {
    assert(Date.now() < deadline, `Gave up waiting until ${what}.`);
    await sleep(500);
  }
  console.log(`ok: ${what}`);
}

const serverArgs = [main, 'server', '--port', '0', '--json', '--data-dir', work];
const server = spawn(process.execPath, serverArgs, { stdio: ['ignore', 'pipe', 'inherit'] });
server.on('exit', () => process.exit(1));
process.on('exit', () => server.kill());
const [line] = await once(createInterface(server.stdout), 'line');
const { url } = JSON.parse(line);
const headers = { authorization: `Bearer ${createToken('viewer')}` };

/** @param {string} path */
async function read(path) {
  // `fetch` cannot connect under Wine.
  const [response] = await once(get(`${url}api/v1/${path}`, { headers, agent: false }), 'response');
  return JSON.parse(await text(response));
}

/** @returns {Promise<{ id: string, online: boolean }[]>} */
const hosts = async () => (await read('hosts')).items;

/** @returns {Promise<{ name: string, status: string }[]>} */
async function probesOfService() {
  const [host] = await hosts();
  return (await read(`hosts/${host?.id}`)).probes ?? [];
}

const hasFirewallRule = () =>
  spawnSync('netsh', ['advfirewall', 'firewall', 'show', 'rule', 'name=rollcall-agent-mdns'])
    .status === 0;

msiexec('/i', resolve(msi), `SERVER=${url}`, `TOKEN=${createToken('enroll')}`);
try {
  await until('the service is installed', hasService);
  await until('the host is online', async () => (await hosts()).some(({ online }) => online));
  await until('the service has scanned', async () => (await probesOfService()).length > 0);
  // A service has a session of its own, in which a probe can fare worse than in a user's.
  const faults = (await probesOfService()).filter(
    ({ name, status }) => status === 'failed' || name === 'remote-session',
  );
  assert.deepEqual(faults, []);
  const launcher = join(installed, 'rollcall.exe');
  assert.equal(spawnSync(launcher, ['--no-such-flag'], { stdio: 'ignore' }).status, 2);
  const smoke = [join(root, 'scripts/smoke.js'), join(installed, 'app/dist/cli/main.js')];
  execFileSync(join(installed, 'runtime/node.exe'), smoke, { stdio: 'inherit' });
  // Stopped, so that nothing is announced on this machine's network.
  execFileSync(launcher, ['service', 'install', '--mdns', '--stopped'], { stdio: 'inherit' });
  await until('the firewall has its rule', hasFirewallRule);
} finally {
  msiexec('/x', resolve(msi), 'PURGE=1');
}
await until('the host is retired', async () => (await hosts()).length === 0);
await until('the firewall rule is gone', () => !hasFirewallRule());
await until('the service is gone', () => !hasService());
await until(
  'the files are gone',
  () => !existsSync(join(installed, 'runtime/node.exe')) && !existsSync(data),
);
process.exit(0);
