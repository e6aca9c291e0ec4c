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

/** @returns {Promise<{ online: boolean }[]>} */
async function hosts() {
  // `fetch` cannot connect under Wine.
  const [response] = await once(get(`${url}api/v1/hosts`, { headers, agent: false }), 'response');
  return JSON.parse(await text(response)).items;
}

msiexec('/i', resolve(msi), `SERVER=${url}`, `TOKEN=${createToken('enroll')}`);
try {
  await until('the service is installed', hasService);
  await until('the host is online', async () => (await hosts()).some(({ online }) => online));
  const smoke = [join(root, 'scripts/smoke.js'), join(installed, 'app/dist/cli/main.js')];
  execFileSync(join(installed, 'runtime/node.exe'), smoke, { stdio: 'inherit' });
} finally {
  msiexec('/x', resolve(msi), 'PURGE=1');
}
await until('the host is retired', async () => (await hosts()).length === 0);
await until('the service is gone', () => !hasService());
await until(
  'the files are gone',
  () => !existsSync(join(installed, 'runtime/node.exe')) && !existsSync(data),
);
process.exit(0);
