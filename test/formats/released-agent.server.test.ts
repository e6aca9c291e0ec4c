// The releases' own builds, against the present server.
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { readCentralManifest } from '../../agent/central/central-manifest.js';
import { toRule } from '../../server/policy.js';
import { RELEASED_MAIN, SECOND_RELEASED_MAIN } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { must, rollcall, run, start } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { startCentral } from '../rigs/up.js';

const FOR_RUNS = `hold: 3
serialPattern: T10-*
require: [{ kind: fingerprint, vendorId: 27c6, test: touch, hint: Reseat J12 }, { kind: camera, optional: true }]
forbid: [printer]
steps: [{ name: Screen, ask: Is it lit? }]
`;
const NEW_CONDITION = 'minMemory: 4 GB\nrequire: [fingerprint]\n';

describeWith(['released'], "the first release's", () => {
  const options = { env: { PATH: process.env.PATH } };

  it('agent and check keep working, and pass nothing that they cannot judge', async () => {
    const [server, root, dataDir] = [await startCentral(), new Sysroot(), scratch()];
    const reader = root.usb('1-4', READER);
    const { id, revision } = await server.send('POST', 'manifests', {
      name: 'T10',
      content: FOR_RUNS,
    });
    const token = await server.token('enroll');
    const flags = [
      '--server',
      server.url,
      '--enroll-token',
      token,
      '--sysroot',
      root.dir,
      '--data-dir',
      dataDir,
    ];
    const agent = start(
      process.execPath,
      [RELEASED_MAIN, 'agent', ...flags, '--interval', '0.1'],
      options,
    );
    const check = (...args) =>
      run(process.execPath, [RELEASED_MAIN, 'check', ...args, ...flags], options);
    const host = async () => {
      const [first] = (await server.get('hosts')).items;
      return first && server.get(`hosts/${first.id}`);
    };

    await agent.waitFor(/check: pass/);
    await expect.poll(host).toMatchObject({ state: 'pass', check: { presenceOnly: true } });
    root.unplug(reader);
    await agent.waitFor(/check: fail/);
    await expect.poll(host).toMatchObject({ state: 'fail', missing: [{ kind: 'fingerprint' }] });
    expect(agent.stderr).not.toMatch(/manifest|No link/);
    // What it keeps on disk is the whole manifest to the release that replaces it.
    const kept = await readCentralManifest(
      JSON.parse(readFileSync(`${dataDir}/manifest.json`, 'utf8')),
    );
    expect(kept.products).toMatchObject([{ hold: 3, steps: [{ name: 'Screen' }] }]);

    await server.send('PUT', `manifests/${id}`, { name: 'T10', content: NEW_CONDITION, revision });
    await agent.waitFor(/The server's manifest: .*minMemory/);
    root.usb('1-4', READER);
    await expect.poll(host).toMatchObject({
      state: 'unknown',
      check: { requirements: [{ verdict: 'pass' }, { verdict: 'unknown' }] },
    });

    for (const content of [FOR_RUNS, NEW_CONDITION]) {
      const file = `${scratch()}/t10.yaml`;
      writeFileSync(file, content);
      expect(await check(file)).toMatchObject({ status: 2, stdout: '' });
    }
    expect(await check(`${dataDir}/manifest.json`)).toMatchObject({ status: 2, stdout: '' });
    expect(await check()).toMatchObject({ status: 2, stdout: '' });
    expect(await check('--require', 'fingerprint')).toMatchObject({ status: 0, stderr: '' });
    expect((await server.get('results')).items).toMatchObject([{ verdict: 'pass' }]);
    expect(await agent.stop()).toBe(0);
    expect(`${agent.stdout}${agent.stderr}`.match(/check: pass/g)).toHaveLength(1);
  });

  it('server confirms the record of the present check', async () => {
    const [root, data] = [new Sysroot(), ['--data-dir', scratch()]];
    root.usb('1-4', READER);
    const server = start(
      process.execPath,
      [RELEASED_MAIN, 'server', '--port', '0', '--json', ...data],
      options,
    );
    const { url } = JSON.parse((await server.waitFor(/^\{.*"url".*\n/m))[0]);
    const token = await must(
      process.execPath,
      [RELEASED_MAIN, 'token', 'create', '--role', 'enroll', ...data],
      options,
    );
    const flags = [
      '--server',
      url,
      '--enroll-token',
      token.trim(),
      '--sysroot',
      root.dir,
      '--must-file',
      '--json',
    ];
    const { status, stdout, stderr } = await rollcall([
      'check',
      '--require',
      'fingerprint',
      ...flags,
    ]);
    expect([status, stderr, JSON.parse(stdout).filed]).toEqual([0, '', true]);
  });

  it('parser reads the copy of a manifest as the same presence check', async () => {
    const { parseManifest } = await import(
      RELEASED_MAIN.replace('cli/main.js', 'inventory/manifest/parse.js')
    );
    const family = (more: string) => `require: [{ baud: 115200, vendorId: '0403', count: 2${more} }]
products:
  - { name: T10, model: [T10*, X1], require: [{ anyOf: [camera, { direction: input }], min: 2, max: 3 }] }
  - { model: T8, require: [{ kind: tpm, optional: true }], forbid: [{ namePattern: '*debug*' }] }
`;
    const source = { id: 'm', name: 'Family', model: '', tags: '' };
    const { offer } = await toRule({
      ...source,
      content: family(', test: loopback, handshake: both'),
    });
    const { products } = await parseManifest(family(''), 'Family');
    expect((await parseManifest(offer.content, offer.file)).products).toEqual(products);
    expect((await toRule({ ...source, content: family('') })).offer).toEqual({
      file: 'Family',
      content: family(''),
    });
  });
});

describeWith(['released'], 'under a central manifest with builtIn', () => {
  it.each([
    ['first', RELEASED_MAIN],
    ['second', SECOND_RELEASED_MAIN],
  ])("the %s release's agent gives no verdict, and the server's is unknown", async (_, main) => {
    const [server, root] = [await startCentral(), new Sysroot()];
    root.usb('1-4', READER);
    const content = 'require: [{ kind: fingerprint, builtIn: yes }]';
    await server.send('POST', 'manifests', { name: 'T10', content });
    const link = ['--server', server.url, '--enroll-token', await server.token('enroll')];
    const agent = start(
      process.execPath,
      [main, 'agent', ...link, '--sysroot', root.dir, '--data-dir', scratch()],
      { env: { PATH: process.env.PATH } },
    );
    await agent.waitFor(/The server's manifest: .*builtIn/);
    await expect
      .poll(async () => (await server.get('hosts')).items)
      .toMatchObject([{ state: 'unknown' }]);
    expect(await agent.stop()).toBe(0);
    expect(`${agent.stdout}${agent.stderr}`).not.toContain('check: pass');
  });
});
