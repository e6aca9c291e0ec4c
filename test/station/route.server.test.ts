// A line of two stages, with a real server.
import { expect, it } from 'vitest';
import { SECOND_RELEASED_MAIN } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { must, rollcall, start } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { startAgent, startCentral } from '../rigs/up.js';

const AWAY = 'http://127.0.0.1:1';
const ROUTED = 'route: [assembly, final]\nmaxAttempts: 1\nrequire: [fingerprint]';

function tablet() {
  const [root, dataDir] = [new Sysroot(), scratch()];
  root.write('sys/class/dmi/id/product_serial', 'T10-1');
  root.write('m.yaml', ROUTED);
  const reader = root.usb('1-4', READER);
  const check = async (url: string, token: string, ...flags: string[]) => {
    const link = ['--server', url, '--enroll-token', token, '--data-dir', dataDir];
    const { status, stdout, stderr } = await rollcall([
      'check',
      '--json',
      '--sysroot',
      root.dir,
      ...link,
      ...flags,
    ]);
    return { status, stderr, ...JSON.parse(stdout || '{}') };
  };
  const at = (stage: string) => [`${root.dir}/m.yaml`, '--stage', stage];
  return { root, dataDir, reader, check, at };
}

const gate = (url: string, token: string) =>
  rollcall(['unit', 'T10-1', '--server', url, '--token', token]);

it('lets a unit ship only once it has passed its stages in order', async () => {
  const [server, { root, check, at }] = [await startCentral(), tablet()];
  root.child(root.pci('0000:02:00.0', '8086:15f3', '020000', 'igc'), 'net', 'eth0', {
    address: '00:1b:21:3a:4f:5c',
    addr_assign_type: '0',
  });
  const [token, viewer] = [await server.token('enroll'), await server.token('viewer')];
  expect(await check(server.url, token, ...at('final'))).toMatchObject({
    status: 1,
    filed: true,
    requirements: [],
    steps: [{ cause: 'wrong-route', reason: expect.stringContaining('"assembly"') }],
  });
  expect(await check(server.url, token, ...at('assembly'))).toMatchObject({
    status: 0,
    attempt: 1,
    macHashes: [expect.stringMatching(/^[\da-f]{32}$/)],
  });
  expect((await gate(server.url, viewer)).status).toBe(1);
  expect(await check(server.url, token, ...at('final'))).toMatchObject({ status: 0, attempt: 1 });
  expect(await gate(server.url, viewer)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^CERTIFIED/),
  });
});

it('is unknown with the server away, and counts the attempts that were made meanwhile', async () => {
  const [server, { root, reader, check, at }] = [await startCentral(), tablet()];
  const token = await server.token('enroll');
  expect(await check(AWAY, token, ...at('assembly'))).toMatchObject({ status: 3 });
  root.unplug(reader);
  expect(await check(AWAY, token, ...at('assembly'))).toMatchObject({ status: 1, filed: false });
  expect(await check(server.url, token, ...at('assembly'))).toMatchObject({
    status: 1,
    steps: [{ cause: 'too-many-attempts' }],
  });
});

it("runs the central manifest of the station's token, and never another's kept copy", async () => {
  const [server, { root, dataDir, check }] = [await startCentral(), tablet()];
  const tokens = [];
  for (const [name, kind] of [
    ['one', 'fingerprint'],
    ['two', 'camera'],
  ]) {
    const tags = { station: name };
    await server.send('POST', 'manifests', { name, tags, content: `require: [${kind}]` });
    tokens.push(await server.token('enroll', { tags }));
  }
  await startAgent(server, root, { token: tokens[0], dataDir }).waitFor(/check: pass/);
  expect(await check(server.url, tokens[1])).toMatchObject({ status: 1, manifest: 'two' });
  expect(await check(server.url, 'expired')).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/None is kept/),
  });
});

describeWith(['released'], "the second release's", () => {
  const options = { env: { PATH: process.env.PATH } };

  it('server passes nothing that has a route', async () => {
    const [{ check, at }, data] = [tablet(), ['--data-dir', scratch()]];
    const server = start(
      process.execPath,
      [SECOND_RELEASED_MAIN, 'server', '--port', '0', '--json', ...data],
      options,
    );
    const { url } = JSON.parse((await server.waitFor(/^\{.*"url".*\n/m))[0]);
    const create = [SECOND_RELEASED_MAIN, 'token', 'create', '--role', 'enroll', ...data];
    const token = (await must(process.execPath, create, options)).trim();
    const upgrade = expect.stringContaining('Upgrade it');
    expect(await check(url, token, ...at('assembly'))).toMatchObject({
      status: 3,
      filed: true,
      steps: [{ reason: upgrade }],
    });
    expect(await check(url, token, '--stage', 'final')).toMatchObject({
      status: 3,
      stderr: upgrade,
    });
    expect(await gate(url, token)).toMatchObject({ status: 3, stderr: upgrade });
  });

  it('agent checks presence under a manifest with a route', async () => {
    const [server, { root, dataDir }] = [await startCentral(), tablet()];
    await server.send('POST', 'manifests', { name: 'T10', content: ROUTED });
    const link = ['--server', server.url, '--enroll-token', await server.token('enroll')];
    const agent = start(
      process.execPath,
      [SECOND_RELEASED_MAIN, 'agent', ...link, '--sysroot', root.dir, '--data-dir', dataDir],
      options,
    );
    await agent.waitFor(/check: pass/);
    expect(agent.stderr).not.toContain("The server's manifest");
  });
});
