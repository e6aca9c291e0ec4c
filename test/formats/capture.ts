// Writes a new version's samples with the built program: npx vite-node test/formats/capture.ts
// FOLDER
import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { POSTGRES } from '../rigs/paths.js';
import { startPostgres } from '../rigs/postgres.js';
import { must, rollcall, until } from '../rigs/process.js';
import { scratch, unwind } from '../rigs/scope.js';
import { READER } from '../rigs/sysroot.js';
import { startAgent, startCentral } from '../rigs/up.js';
import { machine } from './samples.js';
import { SURFACE } from './surface.js';

const MANIFEST = `name: Tablet T10
hold: 0
serialPattern: SN-??
require:
  - { kind: fingerprint, hint: 重新插好 J12 排线 }
  - { kind: serial, vendorId: '0403' }
forbid:
  - { status: faulty }
`;
const ROUTES = ['units', 'units/SN-42', 'yield?from=2020-01-01&to=2120-01-01', 'search?q=a50285'];
const LISTS = ['events', 'results', 'manifests', 'audit', 'alert-channels'];

const folder = resolve(process.argv[2]);
assert(!existsSync(folder), `${folder} exists, and samples never change.`);
mkdirSync(folder);
const save = (file: string, content) => writeFileSync(`${folder}/${file}`, content);

const root = machine();
const server = await startCentral();
const enrolToken = await server.token('enroll', { tags: { line: '3' } });
const dataDir = scratch();
const onMachine = ['--sysroot', root.dir, '--name', 'tab-017', '--data-dir', dataDir];
const report = ['--report', `${folder}/report.csv`, '--append'];
const check = (...args) =>
  rollcall(['check', ...onMachine, '--server', server.url, '--json', ...args]);

await server.send('POST', 'manifests', { name: 'T10', model: 'T10', content: MANIFEST });
const agent = startAgent(server, root, { dataDir, token: enrolToken });
await agent.waitFor(/check: fail/);
assert.equal((await check(...report)).status, 1);
const reader = root.usb('1-4', READER);
await agent.waitFor(/check: pass/);
const passed = await check(...report);
assert.equal(passed.status, 0);
save('record.json', passed.stdout);
save(
  'scan.json',
  (await rollcall(['scan', ...onMachine, '--json', '--record', `${folder}/recording.json`])).stdout,
);
await rollcall(['learn', ...onMachine, '--output', `${folder}/learnt.yaml`]);
await agent.stop();
await until(async () => (await server.get('hosts?state=online')).total === 0);

const channel = {
  type: 'slack',
  url: 'http://127.0.0.1:9/hook',
  events: ['unit.failed'],
  tags: { line: '9' },
};
assert((await server.request('POST', 'alert-channels', channel)).ok);
const [{ id }] = (await server.get('hosts')).items;
const answers = {};
for (const path of [`hosts/${id}`, ...ROUTES, ...LISTS]) {
  answers[path] = await server.get(path);
  assert.equal(answers[path].status, 200, `${path}: ${answers[path].error}`);
}
save('answers.json', JSON.stringify({ token: await server.admin(), answers }, null, 1));
await server.process.stop();

// With the server away, a change and a test record stay in the agent's folder.
const offline = startAgent(server, root, { dataDir });
await offline.waitFor(/Watching/);
root.unplug(reader);
await offline.waitFor(/check: fail/);
assert.equal((await check()).status, 1);
await offline.stop();
cpSync(dataDir, `${folder}/agent`, { recursive: true });

const backup = `${scratch()}/rollcall.db`;
const database = await (await startPostgres()).database();
assert.equal(
  (await rollcall(['database', 'backup', backup, '--data-dir', server.dataDir])).status,
  0,
);
assert.equal(
  (await rollcall(['database', 'move', database, '--data-dir', server.dataDir])).status,
  0,
);
save('sqlite.db.gz', gzipSync(readFileSync(backup)));
save('postgres.sql.gz', gzipSync(await must(`${POSTGRES}/pg_dump`, ['--no-owner', database])));
save('surface.txt', `${SURFACE.join('\n')}\n`);
await unwind();
