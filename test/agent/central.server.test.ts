import { cpSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { until } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { startAgent, startCentral } from '../rigs/up.js';
import { eventsOf, NEEDS_READER } from '../server/fleet-suite.js';

it("delivers what happened while the server was away, across its own crash, and checks by the server's manifest meanwhile", async () => {
  let server = await startCentral();
  const root = new Sysroot();
  const reader = root.usb('1-4', READER);
  await server.send('POST', 'manifests', NEEDS_READER);
  const first = startAgent(server, root, { token: await server.token('enroll') });
  await first.waitFor(/check: pass/);
  await server.process.stop('SIGKILL');
  root.unplug(reader);
  await until(() =>
    readFileSync(`${first.dataDir}/spool.jsonl`, 'utf8').includes('"verdict":"fail"'),
  );
  await first.stop('SIGKILL');
  const second = startAgent(server, root, { dataDir: first.dataDir });
  await second.waitFor(/check: fail/);
  root.usb('1-4', READER);
  await second.waitFor(/check: pass/);

  const back = new Date().toISOString();
  server = await startCentral(server);
  await expect
    .poll(() => eventsOf(server, 'type=hardware'))
    .toMatchObject([{ type: 'attached' }, { type: 'detached' }, { type: 'attached' }]);
  expect((await eventsOf(server, 'type=detached'))[0].time < back).toBe(true);
});

it('takes an identity of its own when its data folder was copied from a machine that is running', async () => {
  const [server, root, dataDir] = [await startCentral(), new Sysroot(), scratch()];
  const token = await server.token('enroll');
  const original = startAgent(server, root, { token });
  const hosts = async () => (await server.get('hosts')).items;
  await expect.poll(hosts).toHaveLength(1);
  cpSync(original.dataDir, dataDir, { recursive: true });
  startAgent(server, root, { token, dataDir, name: 'tab-018' });
  const cloned = { online: true, flags: expect.arrayContaining(['cloned-image']) };
  await expect.poll(hosts).toMatchObject([
    { name: 'tab-017', ...cloned },
    { name: 'tab-018', ...cloned },
  ]);
});

it('keeps its credential through a server that was started on the wrong database', async () => {
  const server = await startCentral();
  const agent = startAgent(server, new Sysroot(), {
    token: await server.token('enroll', { uses: 1 }),
  });
  await expect.poll(async () => (await server.get('hosts')).total).toBe(1);
  await server.process.stop();
  const wrong = await startCentral({ port: server.port });
  await agent.waitFor(/token is unknown/);
  await wrong.process.stop();
  const right = await startCentral(server);
  await expect.poll(async () => (await right.get('hosts?state=online')).total).toBe(1);
});
