import { mkdirSync, renameSync } from 'node:fs';
import { expect, it } from 'vitest';
import { keyFile, startBind, startNamed, toolsFor, ZONE } from '../rigs/dns.js';
import { describeWith } from '../rigs/peers.js';
import { freePort, rollcall } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { join } from '../rigs/scripted-agent.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { startAgent, startCentral } from '../rigs/up.js';

describeWith(['bind', 'dig'], "the server's part in DNS", () => {
  it('lists the fleet, publishes for agents without a key, and clears up after retired hosts', async () => {
    const key = keyFile(`own.${ZONE}`);
    const bind = await startBind({ hostKeys: [key] });
    const empty = await bind.transfer();
    const [server, root] = [await startCentral({ args: bind.flags }), new Sysroot()];
    root.usb('1-4', READER);
    startAgent(server, root, {
      name: 'own',
      token: await server.token('enroll'),
      args: toolsFor(bind.port, key).flags,
    });
    const keyless = await join(server, 'keyless');
    const discover = async (...args) =>
      JSON.parse(
        (await rollcall(['discover', '--json', ...bind.flags.slice(0, 4), ...args])).stdout || '{}',
      );
    await expect
      .poll(() => discover('--kind', 'fingerprint'))
      .toMatchObject({ devices: [{ host: 'keyless' }, { host: 'own' }] });
    await keyless.pull();
    await expect
      .poll(() => bind.short(`fingerprint.keyless.${ZONE}`, 'TXT'))
      .toEqual(['"present=0" "count=0"']);
    await expect
      .poll(() => bind.short(`_fingerprint._sub._hwdev._tcp.${ZONE}`, 'PTR'))
      .toEqual([expect.stringContaining('.own.')]);

    for (const { id } of (await server.get('hosts')).items) {
      await expect
        .poll(
          async () =>
            new Set((await server.get(`hosts/${id}/dns`)).items.map(({ state }) => state)),
        )
        .toEqual(new Set(['published']));
      await server.send('POST', `hosts/${id}/retire`);
    }
    await expect.poll(bind.transfer).toEqual(empty);
  });

  it('leaves the names of the hosts that it publishes and retires to DHCP', async () => {
    const bind = await startBind();
    const server = await startCentral({ args: [...bind.flags, '--leave-host-name'] });
    const host = `keyless.${ZONE}`;
    await join(server, 'keyless');
    await expect.poll(() => bind.short(`_host.${host}`, 'TXT')).toHaveLength(1);
    const lease = ['A 192.0.2.7', 'DHCID AAIBY2/AuCccgoJbsaxcQc9TUapptP69lOjxfNuVAA2kjEA='];
    const adds = lease.map((data) => `update add ${host} 900 ${data}`);
    expect(await bind.nsupdate([`prereq nxdomain ${host}`, ...adds])).toMatchObject({ status: 0 });
    const [{ id }] = (await server.get('hosts')).items;
    await server.send('POST', `hosts/${id}/retire`);
    await expect
      .poll(async () => (await bind.transfer()).filter((line) => line.includes(host)))
      .toEqual(lease.map((data) => expect.stringContaining(data.split(' ')[1])));
  });

  it("serves a delegated zone to a BIND secondary, and keeps a host's key to its own name", async () => {
    const [port, keys] = [await freePort(), `${scratch()}/keys`];
    mkdirSync(keys);
    renameSync(keyFile(`tab-017.${ZONE}`), `${keys}/tab-017.key`);
    const server = await startCentral({
      args: [
        '--zone',
        ZONE,
        '--dns-port',
        '0',
        '--secondary',
        `127.0.0.1:${port}`,
        '--host-keys',
        keys,
      ],
    });
    const primary = toolsFor(Number(server.dnsServer.split(':')[1]), `${keys}/tab-017.key`);
    await startNamed(
      `zone "${ZONE}" { type secondary; primaries { 127.0.0.1 port ${primary.port}; }; };`,
      { port },
    );
    const [secondary, root] = [toolsFor(port), new Sysroot()];
    await secondary.ready(() => 'the first transfer');
    root.usb('1-4', READER);
    const publish = async (name) =>
      (await rollcall(['publish', ...primary.flags, '--sysroot', root.dir, '--name', name])).status;
    expect([await publish('tab-018'), await publish('tab-017')]).toEqual([3, 0]);
    // The zone's refresh interval is longer than this waits, so it takes a NOTIFY.
    await expect
      .poll(() => secondary.short(`fingerprint.tab-017.${ZONE}`, 'TXT'))
      .toEqual(['"present=1" "count=1"']);
  });
});
