// The check with a real server: its manifest, and the record that must reach it.
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { readCentralManifest } from '../../agent/central/central-manifest.js';
import { rollcall } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { startAgent, startCentral } from '../rigs/up.js';

function tablet(model = 'T10') {
  const root = new Sysroot();
  root.write('sys/class/dmi/id/product_name', model);
  root.usb('1-4', READER);
  return root;
}

const ASKING = 'require: [fingerprint]\nsteps: [{ name: Screen, ask: Is it whole? }]';
const COMMANDING = 'require: [fingerprint]\nsteps: [{ name: Modem, command: [id] }]';

it("takes its model's manifest from the server and keeps it, and with --must-file passes only what is filed", async () => {
  const server = await startCentral();
  await server.send('POST', 'manifests', { name: 'Tablet', model: 'T10', content: ASKING });
  const { id, token } = await server.send('POST', 'tokens', { role: 'enroll' });
  const flags = ['--server', server.url, '--enroll-token', token, '--data-dir', scratch()];
  const check = async (root, ...more) => {
    const { status, stdout, stderr } = await rollcall(
      ['check', '--json', '--sysroot', root.dir, ...flags, ...more],
      {
        input: 'y\n',
      },
    );
    return { status, stderr, ...JSON.parse(stdout || '{}') };
  };
  const root = tablet();
  expect(await check(root, '--must-file', '--serial', 'T10-1')).toMatchObject({
    status: 0,
    filed: true,
    manifest: 'Tablet',
  });
  expect((await server.get('results?serial=T10-1')).items).toMatchObject([
    { steps: [{ name: 'Screen', verdict: 'pass' }], devices: [{ serialNumber: READER.serial }] },
  ]);
  expect(await check(tablet('T11'))).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/no manifest for the model "T11"/),
  });

  await server.send('DELETE', `tokens/${id}`);
  expect(await check(root)).toMatchObject({
    status: 0,
    filed: false,
    stderr: expect.stringMatching(/one that was kept/),
  });
  expect(await check(root, '--must-file')).toMatchObject({
    status: 3,
    filed: false,
    stderr: expect.stringMatching(/Do not ship/),
  });
  await server.process.stop();
  expect(await check(root)).toMatchObject({
    status: 0,
    filed: false,
    steps: [{ verdict: 'pass' }],
  });
  expect(await check(tablet('T12'))).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/None is kept/),
  });
});

it.each(['', '{"format":1,"manif', '{"format":1,"manifests":[null]}'])(
  'sets the damaged cache %j aside, and fetches the manifest again',
  async (text) => {
    const server = await startCentral();
    await server.send('POST', 'manifests', { name: 'Tablet', content: 'require: [fingerprint]' });
    const token = await server.token('enroll');
    const dataDir = scratch();
    const caches = [`${dataDir}/check-manifests.json`, `${dataDir}/manifest.json`];
    for (const cache of caches) writeFileSync(cache, text);
    const root = tablet();
    const flags = ['--server', server.url, '--enroll-token', token, '--data-dir', dataDir];
    const { status, stderr } = await rollcall(['check', '--sysroot', root.dir, ...flags]);
    expect([status, stderr]).toEqual([
      0,
      expect.stringMatching(/check-manifests\.json is damaged. It is set aside/),
    ]);
    await startAgent(server, root, { token, dataDir }).waitFor(/check: pass/);
    for (const cache of caches) {
      expect(readFileSync(`${cache}.damaged`, 'utf8')).toBe(text);
      expect(readFileSync(cache, 'utf8')).toContain('require: [fingerprint]');
    }
  },
);

it('has written its reports before it waits for the server', async () => {
  const root = tablet();
  const report = `${root.dir}/r.json`;
  const wasWritten = [];
  const server = createServer((_, response) => {
    wasWritten.push(existsSync(report));
    response.writeHead(503).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  defer(() => server.close());
  const flags = [
    '--server',
    `http://127.0.0.1:${server.address().port}`,
    '--enroll-token',
    'any',
    '--report',
    report,
  ];
  const { status } = await rollcall([
    'check',
    '--require',
    'fingerprint',
    '--sysroot',
    root.dir,
    '--data-dir',
    scratch(),
    ...flags,
  ]);
  expect([status, wasWritten]).toEqual([0, [true]]);
});

it('says so when it cannot keep the record for the server', async () => {
  const dataDir = scratch();
  writeFileSync(`${dataDir}/results`, 'in the way');
  const flags = ['--server', 'http://127.0.0.1:1', '--enroll-token', 'any', '--data-dir', dataDir];
  const { status, stderr } = await rollcall([
    'check',
    '--require',
    'fingerprint',
    '--sysroot',
    tablet().dir,
    ...flags,
  ]);
  expect([status, stderr]).toEqual([
    2,
    expect.stringMatching(/record was not kept.*not a directory.*results/),
  ]);
});

it('refuses a command on both sides, and says that an agent judges presence only', async () => {
  const server = await startCentral();
  const refusal = await server.send('POST', 'manifests', { name: 'Bad', content: COMMANDING });
  expect([refusal.status, refusal.error]).toEqual([
    400,
    expect.stringMatching(/"Modem" runs a command/),
  ]);
  await expect(readCentralManifest({ file: 'Bad', content: COMMANDING })).rejects.toThrow(
    /"Modem" runs a command/,
  );
  await server.send('POST', 'manifests', { name: 'Tablet', content: ASKING });
  const agent = startAgent(server, tablet(), { token: await server.token('enroll') });
  await agent.waitFor(/check: pass\. That is presence only/);
  const [{ id }] = (await server.get('hosts')).items;
  expect((await server.get(`hosts/${id}`)).check).toMatchObject({
    verdict: 'pass',
    presenceOnly: true,
  });
});

it('carries the steps in every report, and learn suggests the tests', async () => {
  const root = tablet();
  root.write(
    'm.yaml',
    `require: [fingerprint]\nsteps: [{ name: Modem, command: [sh, -c, 'echo "<no> SIM"; exit 4'], hint: Push it in }]`,
  );
  const reports = ['xml', 'csv', 'html'].flatMap((type) => ['--report', `${root.dir}/r.${type}`]);
  expect(
    (
      await rollcall([
        'check',
        `${root.dir}/m.yaml`,
        '--sysroot',
        root.dir,
        '--allow-commands',
        ...reports,
      ])
    ).status,
  ).toBe(1);
  const read = (type) => readFileSync(`${root.dir}/r.${type}`, 'utf8');
  expect(parse(read('csv'), { bom: true, columns: true })[1]).toMatchObject({
    requirement: 'Modem',
    verdict: 'fail',
    hint: 'Push it in',
    measurements: 'exitStatus=4, output=<no> SIM',
  });
  expect(read('xml')).toMatch(
    /tests="2" failures="1" errors="0"[^]*name="Modem" time="[\d.]+"><failure type="command-failed"/,
  );
  expect(read('html')).toMatch(
    /<td>FAIL<\/td><td>Modem<\/td>.*exitStatus=4, output=&#60;no&#62; SIM/,
  );
  expect((await rollcall(['learn', '--sysroot', root.dir])).stdout).toMatch(
    /kind: fingerprint.*\n +#.*test: touch\n/,
  );
});
