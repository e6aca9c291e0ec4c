import { cpSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { startLan } from '../rigs/lan.js';
import { describeWith } from '../rigs/peers.js';
import { ROOT, until } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';

const ZEROCONF = ['/usr/bin/python3', `${ROOT}test/dnssd/zeroconf-peer.py`];

/** A reader, and serial adapters that all have one name. */
function tablet(ports = 0) {
  const sysroot = new Sysroot();
  const reader = sysroot.usb('1-1', READER);
  for (let n = 0; n < ports; n++)
    sysroot.adapter(`1-${n + 2}`, [`ttyUSB${n}`], { serial: `A${n}` });
  return { sysroot, reader, dataDir: scratch() };
}

const startAgent = (machine, { sysroot, dataDir }, name = 'tab-017') =>
  machine.rollcall(
    ['agent', '--mdns', '--sysroot', sysroot.dir, '--name', name, '--interval', '1'],
    dataDir,
  );

const copyHostId = (from, to) =>
  cpSync(`${from.dataDir}/identity.json`, `${to.dataDir}/identity.json`);

async function discover(machine, ...args: string[]) {
  const command = machine.rollcall(['discover', '--mdns', '--json', ...args]);
  const status = await command.exited;
  return { status, ...JSON.parse(command.stdout) };
}

/**
 * Agents take a moment to win their names, so a result counts once it has the number of devices
 * expected.
 */
async function discoverAll(machine, count: number, ...args: string[]) {
  let result;
  const isAll = async () => {
    result = await discover(machine, ...args);
    return result.devices.length === count;
  };
  await until(isAll, () => JSON.stringify([result.devices.length, result.problems]), 40_000);
  return result;
}

const eventsOf = ({ stdout }, type: string) =>
  stdout
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line))
    .filter((event) => event.type === type);

describeWith(['root', 'nftables', 'avahi', 'zeroconf'], 'multicast DNS', () => {
  it('shows 30 devices to Avahi, python-zeroconf and discover, and takes a pulled reader from each', async () => {
    const lan = await startLan();
    const [host, bench] = [await lan.addMachine(), await lan.addMachine()];
    const [ownAvahi] = await Promise.all([host.startAvahi('tab-017'), bench.startAvahi('bench')]);
    const hardware = tablet(29);
    const agent = startAgent(host, hardware);
    const found = await discoverAll(bench, 30);
    expect([found.status, found.problems]).toEqual([0, []]);

    const avahi = bench.start(['avahi-browse', '--resolve', '--parsable', '_hwdev._tcp']);
    const python = bench.start([...ZEROCONF, bench.address]);
    const watch = bench.rollcall(['discover', '--mdns', '--watch', '--kind', 'fingerprint']);
    const resolved = (family: string) =>
      new Set(avahi.stdout.match(new RegExp(`^=;eth0;${family};[^;]*`, 'gm'))).size;
    await until(
      () =>
        resolved('IPv4') === 30 &&
        resolved('IPv6') === 30 &&
        eventsOf(python, 'Added').length === 30,
      () => avahi.stdout + python.stdout + python.stderr,
      40_000,
    );
    const reader = eventsOf(python, 'Added').find(({ txt }) => txt.kind === 'fingerprint');
    expect(reader).toMatchObject({
      name: expect.stringMatching(/^Goodix.* on tab-017\._hwdev\._tcp\.local\.$/),
      txt: { txtvers: '1', present: '1', vid: '27c6', pid: '609c' },
      addresses: expect.arrayContaining([host.address]),
    });
    expect(avahi.stdout).not.toContain(READER.serial);
    const bySubtype = await bench.must([
      'avahi-browse',
      '--terminate',
      '--parsable',
      '_fingerprint._sub._hwdev._tcp',
    ]);
    expect(bySubtype.match(/^\+;eth0;IPv4;.{6}/gm)).toEqual(['+;eth0;IPv4;Goodix']);
    await watch.waitFor(/tab-017 +fingerprint/);

    hardware.sysroot.unplug(hardware.reader);
    await watch.waitFor(/removed: tab-017 +fingerprint/, 20_000);
    await avahi.waitFor(/^-;eth0;IPv4;Goodix/m, 20_000);
    await python.waitFor(/"Removed", "name": "Goodix/, 20_000);
    expect(await discover(bench, '--missing', 'fingerprint')).toMatchObject({
      status: 0,
      hosts: [{ host: 'tab-017', expected: true }],
    });
    hardware.sysroot.usb('1-1', READER);
    await watch.waitFor(/added: tab-017 +fingerprint/, 20_000);
    // python-zeroconf may report nothing of a service that comes and goes before it has looked.
    await python.waitFor(/"Removed", "name": "Goodix[^]*"Added", "name": "Goodix/);
    expect([await watch.stop(), watch.stderr]).toEqual([0, '']);

    expect(await agent.stop()).toBe(0);
    await until(
      () => eventsOf(python, 'Removed').length === 31,
      () => python.stdout,
      20_000,
    );
    expect(ownAvahi.stderr).not.toMatch(/conflict/i);
    expect(await bench.must(['avahi-resolve', '-4', '--name', 'tab-017.local'])).toBe(
      `tab-017.local\t${host.address}\n`,
    );
  });

  it('finds what Avahi and python-zeroconf publish, and yields the names that they hold', async () => {
    const lan = await startLan();
    const [host, first, second] = [
      await lan.addMachine(),
      await lan.addMachine(),
      await lan.addMachine(),
    ];
    await first.startAvahi('bench');
    const hardware = tablet(1);
    const names = (await hardware.sysroot.devices()).map(
      ({ name }) => `${name.replaceAll('.', '_')} on tab-017`,
    );
    const txt = ['txtvers=1', 'present=1', 'kind=camera', 'name=From Avahi'];
    await Promise.all([
      first
        .start(['avahi-publish', '--service', names[0], '_hwdev._tcp', '1', ...txt])
        .waitFor(/Established/),
      second.start([...ZEROCONF, second.address, names[1]]).waitFor(/ready/),
    ]);
    startAgent(host, hardware);
    const { status, devices } = await discoverAll(host, 4);
    expect(status).toBe(0);
    expect(devices.map((device) => [device.host, /\(2\\?\)/.test(device.instance)])).toEqual([
      ['bench', false],
      ['python', false],
      ['tab-017', true],
      ['tab-017', true],
    ]);
  });

  it('keeps two hosts from one image apart, over IPv6 alone and on a link that comes up late', async () => {
    const lan = await startLan();
    const [early, late] = [
      await lan.addMachine({ ipv4: false }),
      await lan.addMachine({ ipv4: false, up: false }),
    ];
    const [first, second] = [tablet(), tablet(1)];
    startAgent(early, first);
    await discoverAll(early, 1);
    copyHostId(first, second);
    await startAgent(late, second).waitFor(/No network interface is up/);
    await late.sh('ip link set eth0 up');
    const { status, devices } = await discoverAll(early, 3, '--host', 'tab-017');
    expect(status).toBe(0);
    expect(devices.map(({ host, kind }) => `${host}: ${kind}`).sort()).toEqual([
      'tab-017 (2): fingerprint',
      'tab-017 (2): serial',
      'tab-017: fingerprint',
    ]);
  });

  it('lists 20 hosts, also for Avahi, python-zeroconf and a program', async () => {
    const lan = await startLan();
    const [bench, ...racks] = [
      await lan.addMachine(),
      await lan.addMachine(),
      await lan.addMachine(),
    ];
    const file = `${scratch()}/snapshot.json`;
    writeFileSync(file, JSON.stringify(await tablet(2).sysroot.scan()));
    const names = Array.from({ length: 20 }, (_, n) => `tab-${n + 10}`);
    for (const [n, rack] of racks.entries())
      rack.start([
        process.execPath,
        `${ROOT}test/dnssd/multicast-hosts.js`,
        file,
        ...names.slice(n * 10, n * 10 + 10),
      ]);
    await bench.startAvahi('bench');
    expect(await discoverAll(bench, 60)).toMatchObject({ status: 0, problems: [] });

    const python = bench.start([...ZEROCONF, bench.address]);
    const avahi = bench.start(['avahi-browse', '--parsable', '_hwdev._tcp']);
    const program = `const { discover } = await import('${ROOT}dist/index.js');
      console.log(JSON.stringify(await discover('local', { mdns: true, kinds: ['fingerprint'] })));`;
    const result = JSON.parse(
      await bench.must([process.execPath, '--input-type=module', '--eval', program]),
    );
    expect([result.complete, result.devices.map(({ host }) => host)]).toEqual([true, names]);
    await until(
      () =>
        eventsOf(python, 'Added').length === 60 &&
        avahi.stdout.match(/^\+;eth0;IPv4/gm)?.length === 60,
      () => avahi.stdout + python.stdout + python.stderr,
      30_000,
    );
  });

  it('answers from `up` only when asked to, and gives two hosts that start together a name each', async () => {
    const lan = await startLan();
    const machines = [await lan.addMachine(), await lan.addMachine(), await lan.addMachine()];
    const up = (machine, ...args: string[]) =>
      machine.rollcall(['up', '--sysroot', tablet().sysroot.dir, ...args]).waitFor(/Ctrl-C/);
    await Promise.all([
      up(machines[0], '--name', 'silent'),
      up(machines[1], '--name', 'twin', '--mdns'),
      up(machines[2], '--name', 'twin', '--mdns'),
    ]);
    const { status, devices } = await discoverAll(machines[0], 2);
    expect([status, devices.map(({ host }) => host)]).toEqual([0, ['twin', 'twin (2)']]);
  });

  it('keeps apart two units from one image on two links, and lists a docked one once', async () => {
    const [north, south] = [await startLan(), await startLan('198.51.100')];
    const [bench, docked] = [await north.addMachine(), await north.addMachine()];
    await south.dock(bench);
    await south.dock(docked);
    const [good, bad] = [tablet(1), tablet(1)];
    bad.sysroot.unplug(bad.reader);
    startAgent(await north.addMachine(), good);
    await discoverAll(bench, 2);
    copyHostId(good, bad);
    startAgent(await south.addMachine(), bad);
    startAgent(docked, tablet(), 'docked');
    const { status, devices } = await discoverAll(bench, 4);
    const reader = devices.findLast(({ kind }) => kind === 'fingerprint');
    const twins = ['tab-017', 'tab-017 (2)'];
    expect([status, ...new Set(devices.map(({ host }) => host))]).toEqual([0, 'docked', ...twins]);
    expect(await discover(bench, '--missing', 'fingerprint')).toMatchObject({
      hosts: twins.filter((host) => host !== reader.host).map((host) => ({ host })),
      problems: [],
    });
  });

  it('names a link whose socket cannot be opened', async () => {
    const host = await (await startLan()).addMachine();
    await (await startLan('198.51.100')).dock(host);
    // Only IPv4 is limited so.
    await host.sh('echo 0 > /proc/sys/net/ipv4/igmp_max_memberships');
    const agent = startAgent(host, tablet());
    const reason = /cannot be used on eth0 \(IPv4\).*cannot be used on eth1 \(IPv4\)/;
    await agent.waitFor(reason, 20_000);
    expect(await discoverAll(host, 1)).toMatchObject({
      status: 3,
      problems: [{ reason: expect.stringMatching(reason) }],
    });
  });

  it("keeps a docked tablet's names behind Avahi's reflector", async () => {
    const [wired, wireless] = [await startLan(), await startLan('198.51.100')];
    const [router, host] = [await wired.addMachine(), await wired.addMachine()];
    await wireless.dock(router);
    await wireless.dock(host);
    await router.startAvahi('router', { reflects: true });
    const agent = startAgent(host, tablet());
    expect(await discoverAll(await wireless.addMachine(), 1)).toMatchObject({
      status: 0,
      devices: [{ host: 'tab-017' }],
    });
    expect(agent.stdout + agent.stderr).not.toMatch(/adding a number/);
  });

  it('announces itself when it wakes', async () => {
    const lan = await startLan();
    const [host, bench] = [await lan.addMachine(), await lan.addMachine()];
    const agent = startAgent(host, tablet());
    await discoverAll(bench, 1);
    agent.child.kill('SIGSTOP');
    // It asks nothing, so all that it hears is unasked.
    const listen = `const socket = require('dgram').createSocket('udp4');
      socket.bind(5353, () => socket.addMembership('224.0.0.251', '${bench.address}'));
      socket.on('message', (wire) => console.log(wire[2] & 0x80 ? 'response' : 'probe'));
      setTimeout(() => console.log('long enough for a sleep'), 5100);`;
    const listener = bench.start([process.execPath, '--eval', listen]);
    await listener.waitFor(/long enough/);
    agent.child.kill('SIGCONT');
    expect(await listener.waitFor(/(probe\n){3}response/, 20_000)).toBeTruthy();
  });

  it.each(['kept', 'lost'])(
    'drops only the device that a host lacks after a power cut, its id %s',
    async (id) => {
      const lan = await startLan();
      const [host, bench] = [await lan.addMachine(), await lan.addMachine()];
      const hardware = tablet(1);
      const agent = startAgent(host, hardware);
      const watch = bench.rollcall(['discover', '--mdns', '--watch']);
      await watch.waitFor(/tab-017 +fingerprint/);
      await agent.stop('SIGKILL');
      hardware.sysroot.unplug(hardware.reader);
      startAgent(host, id === 'kept' ? hardware : { ...hardware, dataDir: scratch() });
      await watch.waitFor(/removed: tab-017\S* +fingerprint/, 30_000);
      expect(watch.stdout.match(/removed|\(2\)/g)).toEqual(['removed']);
    },
  );

  it('hears a sender from another subnet on the same link', async () => {
    const lan = await startLan();
    const [host, bench] = [await lan.addMachine({ ipv4: false }), await lan.addMachine()];
    await host.sh('echo 1 > /proc/sys/net/ipv6/conf/eth0/disable_ipv6');
    await host.sh('ip address add 203.0.113.1/24 dev eth0');
    // The kernel's own check of sources, which a namespace may inherit.
    for (const machine of [host, bench])
      await machine.sh('echo 0 | tee /proc/sys/net/ipv4/conf/*/rp_filter');
    startAgent(host, tablet());
    expect(await discoverAll(bench, 1)).toMatchObject({ status: 0, problems: [] });
  });

  it('cannot tell, rather than find nothing, on a silent link', async () => {
    const bench = await (await startLan()).addMachine();
    expect(await discover(bench, '--missing', 'fingerprint')).toMatchObject({
      status: 3,
      problems: [{ name: 'local', reason: expect.stringMatching(/^Nothing answered/) }],
    });
  });
});
