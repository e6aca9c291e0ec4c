import { expect, it } from 'vitest';
import { Backoff } from '../../support/backoff.js';
import { startEmbedded, ZONE } from '../rigs/dns.js';
import { describeWith } from '../rigs/peers.js';
import { freePort, startRollcall } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { createToken, startCentral } from '../rigs/up.js';

it('waits longer after each failure, with jitter, up to a limit', () => {
  const waits = (random) =>
    Array.from({ length: 4 }, Backoff.prototype.next, new Backoff(100, 400, () => random));
  expect([waits(0), waits(1)]).toEqual([
    [25, 50, 100, 100],
    [100, 200, 400, 400],
  ]);
});

describeWith(['dig'], 'the agent', () => {
  it('delivers to DNS and to the server independently, and each catches up', async () => {
    const [root, port, dataDir] = [new Sysroot(), await freePort(), scratch()];
    let dns = await startEmbedded({ port: await freePort() });
    const reader = root.usb('1-4', READER);
    const token = await createToken(dataDir, 'enroll');
    const agent = startRollcall([
      'agent',
      ...dns.flags,
      '--server',
      `http://127.0.0.1:${port}`,
      '--enroll-token',
      token,
      '--sysroot',
      root.dir,
      '--name',
      'tab-017',
      '--interval',
      '0.05',
    ]);
    const inDns = () => dns.short(`fingerprint.tab-017.${ZONE}`, 'TXT');
    await expect.poll(inDns).toEqual(['"present=1" "count=1"']);

    await dns.stop();
    const server = await startCentral({ dataDir, port });
    const hosts = async () => (await server.get('hosts')).items;
    await expect.poll(hosts).toMatchObject([{ name: 'tab-017', online: true, deviceCount: 1 }]);
    root.unplug(reader);
    await expect.poll(hosts).toMatchObject([{ deviceCount: 0 }]);

    dns = await startEmbedded({ port: dns.port, file: dns.file, key: dns.key });
    await expect.poll(inDns).toEqual(['"present=0" "count=0"']);
    expect(await agent.stop()).toBe(0);
    expect(agent.stderr).not.toMatch(/rc_/);
    await expect.poll(hosts).toMatchObject([{ online: false }]);
  });
});
