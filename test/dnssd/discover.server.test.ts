import { readFileSync } from 'node:fs';
import { beforeAll, expect, it, vi } from 'vitest';
import { Name } from '../../dns/name.js';
import { FleetIndex } from '../../dnssd/fleet-index.js';
import { Publisher } from '../../dnssd/publisher.js';
import { updateAccess } from '../../dnssd/zone-access.js';
import { discover } from '../../index.js';
import { startBind, ZONE, ZONE_TEXT } from '../rigs/dns.js';
import { device, ports, reader, snapshot, usbFailed } from '../rigs/fixtures.js';
import { startNamespace } from '../rigs/namespace.js';
import { which } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { MAIN, rollcall, startRollcall } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { serveZones, signZone } from '../rigs/signed-zones.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { createToken } from '../rigs/up.js';

const port = (name, rates) =>
  device('serial', name, { port: { path: 'COM3', baud: { rates, max: rates.at(-1) } } });
const FLEET = {
  good: [[reader, port('=Fast', [9600, 115200]), port('Slow', [9600])]],
  bare: [[]],
  blind: [[], { probes: usbFailed }],
  gone: [[reader], {}, () => Date.now() - 2 * 86_400_000],
};

async function startFleet(fleet = FLEET) {
  const bind = await startBind();
  const access = updateAccess(bind.client({ transport: 'tcp' }), Name.from(ZONE));
  const index = await FleetIndex.read(access);
  const publish = async (name, [devices, facts, now]) => {
    const { memory } = await new Publisher({ now }).publish(
      access,
      snapshot(devices, { name, ...facts }),
    );
    index.set(
      Name.from(`${name}.${ZONE}`),
      memory.instances.map((text) => Name.from(text)),
    );
  };
  for (const [name, entry] of Object.entries(fleet)) await publish(name, entry);
  return {
    bind,
    access,
    index,
    publish,
    flags: ['discover', '--zone', ZONE, '--dns-server', `127.0.0.1:${bind.port}`],
  };
}

async function json(...args) {
  const { status, stdout } = await rollcall([...args, '--json']);
  return { status, ...JSON.parse(stdout) };
}

describeWith(['bind', 'dig'], 'discovery', () => {
  let fleet;
  beforeAll(async () => {
    fleet = await startFleet();
    await fleet.index.flush(fleet.access);
  });

  it('cannot tell the rates of a port that was never probed, and refuses a misspelt kind', async () => {
    const { access, bind, flags } = await startFleet();
    await new Publisher().publish(access, snapshot(ports(1), { name: 'unprobed' }));
    expect(await json(...flags, '--host', 'unprobed', '--where', 'baud>=115200')).toMatchObject({
      status: 3,
      devices: [],
      unknown: [{ host: 'unprobed' }],
    });
    await expect(
      discover(ZONE, { servers: [`127.0.0.1:${bind.port}`], missing: 'fingerprnt' }),
    ).rejects.toThrow(/fingerprnt/);
  });

  it('filters by kind, condition and host, and marks what has expired', async () => {
    expect(await json(...fleet.flags, '--kind', 'serial', '--where', 'baud>=115200')).toMatchObject(
      {
        status: 0,
        devices: [{ host: 'good', name: '=Fast' }],
      },
    );
    expect(
      (await json(...fleet.flags, '--where', 'vid=0x27C6')).devices.map(({ host, stale }) => [
        host,
        stale,
      ]),
    ).toEqual([
      ['gone', true],
      ['good', false],
    ]);
    expect(
      (await discover(ZONE, { servers: [`127.0.0.1:${fleet.bind.port}`], host: 'GOOD' })).devices,
    ).toHaveLength(3);
    expect((await rollcall([...fleet.flags, '--where', 'name~fast', '--csv'])).stdout).toContain(
      "good,serial,'=Fast",
    );
    expect(await rollcall([...fleet.flags, '--where', 'buad>1'])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/Did you mean "baud"/),
    });
  });

  it('keeps the hosts that lack a kind apart from those that cannot tell', async () => {
    expect(await json(...fleet.flags, '--missing', 'fingerprint')).toMatchObject({
      status: 3,
      hosts: [{ host: 'bare' }],
      unknown: [{ host: 'blind' }, { host: 'gone', stale: true }],
    });
    expect(await json(...fleet.flags, '--kind', 'fingerprint', '--host', 'blind')).toMatchObject({
      status: 3,
      devices: [],
      unknown: [{ host: 'blind' }],
    });
    expect(await json(...fleet.flags, '--missing', 'hub')).toMatchObject({ status: 3, hosts: [] });
  });

  it('falls back on a transfer without a fleet list, and is incomplete if that is refused', async () => {
    const { flags, bind } = await startFleet();
    const refused = await json(...flags);
    expect(refused).toMatchObject({ status: 3, complete: false });
    expect(refused.problems[0].reason.match(/--[\w-]+/g)).toEqual(['--tsig-key', '--host']);
    expect((await json(...flags, '--tsig-key', bind.key)).devices).toHaveLength(4);
  });

  it('can be walked by dig alone, and is incomplete when a page is lost', async () => {
    const { bind, access, index, flags } = await startFleet({ big: [ports(250)] });
    await index.flush(access);
    const pages = (await bind.short(`b._dns-sd._udp.${ZONE}`, 'PTR')).sort(
      (a, b) => a.length - b.length || a.localeCompare(b),
    );
    expect(
      (
        await Promise.all(
          pages.map((page) => bind.short(`_serial._sub._hwdev._tcp.${page}`, 'PTR')),
        )
      ).map((list) => list.length),
    ).toEqual([100, 100, 50]);
    expect((await json(...flags)).devices).toHaveLength(250);
    await bind.nsupdate(
      ['', '_serial._sub.'].map((prefix) => `update delete ${prefix}_hwdev._tcp.p1.big.${ZONE}`),
    );
    expect(await json(...flags)).toMatchObject({
      status: 3,
      problems: [{ name: `p1.big.${ZONE}` }],
    });

    const again = await FleetIndex.read(access);
    again.set(Name.from(`big.${ZONE}`), undefined);
    await again.flush(access);
    expect(
      (await bind.transfer()).filter((line) => !line.split(/\s/)[0].includes('big')),
    ).toHaveLength(2);
  });

  it('is incomplete when a list is lost, or the zone is mistyped; and the server mends a lost link', async () => {
    const { bind, access, index, flags } = await startFleet({
      good: [[reader]],
      bare: [[]],
      big: [ports(150)],
    });
    await index.flush(access);
    const lose = (...names) => bind.nsupdate(names.map((name) => `update delete ${name}.${ZONE}`));
    await lose('_hwdev._tcp.good', '_fingerprint._sub._hwdev._tcp.good');
    for (const args of [[], ['--kind', 'fingerprint']])
      expect(await json(...flags, ...args)).toMatchObject({
        status: 3,
        problems: [{ name: `good.${ZONE}` }],
      });
    expect(await json(...flags.with(2, `typo.${ZONE}`), '--tsig-key', bind.key)).toMatchObject({
      status: 3,
      complete: false,
    });

    await lose('b._dns-sd._udp');
    await (await FleetIndex.read(access)).flush(access);
    expect((await bind.short(`b._dns-sd._udp.${ZONE}`, 'PTR')).sort()).toEqual([
      `p1._fleet.${ZONE}.`,
      `${ZONE}.`,
    ]);
    await lose('_hwhost._tcp');
    expect((await json(...flags, '--missing', 'camera')).problems).toMatchObject([
      { reason: "The fleet's lists name 2 of its 3 hosts." },
    ]);
  });

  it("leaves another service's enumeration records as they were", async () => {
    const { bind, access, index } = await startFleet({});
    await bind.nsupdate([
      `update add b._dns-sd._udp.${ZONE} 3600 PTR ${ZONE}`,
      `update add db._dns-sd._udp.${ZONE} 3600 PTR other.test`,
      `update add _services._dns-sd._udp.${ZONE} 3600 PTR _ipp._tcp.${ZONE}`,
    ]);
    const before = await bind.transfer();
    index.set(Name.from(`good.${ZONE}`), []);
    await index.flush(access);
    expect(await bind.short(`db._dns-sd._udp.${ZONE}`, 'PTR')).toEqual(['other.test.']);
    expect(await bind.short(`_services._dns-sd._udp.${ZONE}`, 'PTR')).toHaveLength(2);
    index.set(Name.from(`good.${ZONE}`), undefined);
    await index.flush(access);
    expect(await bind.transfer()).toEqual(before);
  });

  it("gives up the zone's pointer to itself when a hundred pages need the room", async () => {
    const { bind, access, index } = await startFleet({});
    index.set(Name.from(`h0.${ZONE}`), []);
    await index.flush(access);
    for (let host = 1; host <= 10_000; host++) index.set(Name.from(`h${host}.${ZONE}`), []);
    await index.flush(access);
    const domains = await bind.short(`b._dns-sd._udp.${ZONE}`, 'PTR');
    expect(domains).toHaveLength(100);
    expect(domains).not.toContain(`${ZONE}.`);
  });

  it("unpublishes a host whose claim was deleted, and adds no address beside someone else's", async () => {
    const { bind, access } = await startFleet({});
    const [empty, state] = [await bind.transfer(), snapshot([reader], { name: 'ns' })];
    const { memory } = await new Publisher().publish(access, state, { addresses: ['2001:db8::1'] });
    expect(await bind.short(`ns.${ZONE}`, 'AAAA')).toEqual([]);
    await bind.nsupdate([`update delete _owner.ns.${ZONE}`]);
    await new Publisher().unpublish(access, state.host, { memory });
    expect(await bind.transfer()).toEqual(empty);
  });

  it('validates a signed zone, and refuses an altered record', async () => {
    const signed = await signZone(ZONE, `${ZONE_TEXT}${(await fleet.bind.transfer()).join('\n')}`);
    const ask = async (text) =>
      json(
        'discover',
        '--zone',
        ZONE,
        '--dns-server',
        `127.0.0.1:${(await serveZones({ [ZONE]: text })).port}`,
        '--trust-anchor',
        signed.anchor,
        '--kind',
        'serial',
      );
    expect(await ask(signed.text)).toMatchObject({ status: 0, devices: [{}, {}] });
    expect(await ask(signed.text.replace('name=Slow', 'name=Fake'))).toMatchObject({
      status: 1,
      devices: [{ name: '=Fast' }],
      problems: [{ bogus: true }],
    });
    expect(await ask(readFileSync(`${fleet.bind.dir}/zone`, 'utf8'))).toMatchObject({
      status: 1,
      devices: [],
    });
  });

  it('names --probe-serial, and gives a program the same verdict as the command', async () => {
    const { access, bind, flags } = await startFleet({});
    await new Publisher().publish(access, snapshot(ports(1), { name: 'unprobed' }));
    expect(await rollcall([...flags, '--host', 'unprobed', '--where', 'baud>1'])).toMatchObject({
      status: 3,
      stderr: expect.stringContaining('--probe-serial'),
    });
    const question = { servers: [`127.0.0.1:${bind.port}`], host: 'unprobed', where: ['baud>1'] };
    const undecided = { complete: false, problems: [], unknown: [{ host: 'unprobed' }] };
    expect(await discover(ZONE, question)).toMatchObject(undecided);
    expect(await discover(ZONE, { ...question, missing: 'serial' })).toMatchObject(undecided);
  });

  it('holds `where` beside `missing`, and reads `kind` as `kinds`', async () => {
    const ask = (question) =>
      discover(ZONE, { servers: [`127.0.0.1:${fleet.bind.port}`], ...question });
    expect(await ask({ missing: 'fingerprint', where: ['host=bare'] })).toMatchObject({
      complete: true,
      hosts: [{ host: 'bare' }],
    });
    const withoutPort = async (rate) =>
      (await ask({ missing: 'serial', where: ['host~goo', `baud>=${rate}`] })).hosts;
    expect(await withoutPort(115200)).toEqual([]);
    expect(await withoutPort(230400)).toMatchObject([{ host: 'good' }]);
    expect((await ask({ host: 'good', kind: 'fingerprint' })).devices).toHaveLength(1);
    await expect(ask({ kind: 'fingerprnt' })).rejects.toThrow(/fingerprnt/);
  });

  it('shows stale and offline hosts as such, and leaves them out with --live', async () => {
    const shipped = Math.floor(Date.now() / 1000) * 1000 - 40 * 86_400_000;
    const { bind, access, index, flags } = await startFleet({
      dark: [[reader]],
      good: [[reader]],
      shipped: [[reader], {}, () => shipped],
    });
    await index.flush(access);
    const now = Math.floor(Date.now() / 1000);
    await bind.nsupdate([
      `update add _online.${ZONE} 10 TXT until=${now + 600}`,
      `update add good._online.${ZONE} 10 TXT online=1`,
      `update add dark._online.${ZONE} 10 TXT online=0 since=${now}`,
    ]);
    const { stdout, stderr } = await rollcall(flags);
    expect(stdout).toMatch(/RENEWED\ndark .* offline .*Z\ngood .* ok .*Z\nshipped .* stale .*Z\n/);
    expect(stderr).toMatch(/fleet list lacks .* --axfr/);
    expect(await json(...flags, '--missing', 'fingerprint')).toMatchObject({
      status: 3,
      unknown: [
        { host: 'dark', online: false, stale: false },
        { host: 'shipped', stale: true, renewed: new Date(shipped).toISOString() },
      ],
    });
    expect(await json(...flags, '--missing', 'fingerprint', '--live')).toMatchObject({
      status: 0,
      hosts: [],
      leftOut: 2,
    });
    expect(await discover(ZONE, { servers: [`127.0.0.1:${bind.port}`], live: true })).toMatchObject(
      {
        complete: true,
        devices: [{ host: 'good', online: true }],
      },
    );
  });

  it('honours every --zone and --host, and keeps namesakes apart', async () => {
    const { bind, flags } = await startFleet({});
    const [north, south] = [`north.${ZONE}`, `south.${ZONE}`];
    for (const [zone, name] of [
      [north, 'tab-1'],
      [south, 'tab-1'],
      [south, 'tab-2'],
    ]) {
      const access = updateAccess(
        bind.client({ transport: 'tcp' }),
        Name.from(zone),
        Name.from(ZONE),
      );
      await new Publisher().publish(access, snapshot([reader], { name }));
    }
    const ask = (...args) => json(...flags.with(2, north), '--tsig-key', bind.key, ...args);
    const all = {
      status: 0,
      devices: [{ host: `tab-1.${north}` }, { host: `tab-1.${south}` }, { host: 'tab-2' }],
    };
    expect(await ask('--zone', south)).toMatchObject(all);
    expect(await ask('--zone', south, '--host', 'tab-1', '--host', 'tab-2')).toMatchObject(all);
    expect(await json(...flags, '--tsig-key', bind.key)).toMatchObject(all);
    const southern = { status: 0, devices: [{ fqdn: `tab-1.${south}` }] };
    expect(await ask('--host', `tab-1.${south}`)).toMatchObject(southern);
    expect(await ask('--zone', south, '--where', `host=tab-1.${south}`)).toMatchObject(southern);
    expect(await ask('--host', `tab-1.west.${ZONE}`)).toMatchObject({ status: 3, devices: [] });
  });

  it('reads no other host for --where host=', async () => {
    const onProgress = vi.fn();
    const servers = [`127.0.0.1:${fleet.bind.port}`];
    for (const where of [['host=GOOD'], ['host=goo*']])
      expect((await discover(ZONE, { servers, where, onProgress })).devices).toHaveLength(3);
    expect(new Set(onProgress.mock.calls.map(([, hosts]) => hosts))).toEqual(new Set([1]));
  });

  it('reports a removal beside a damaged host, and none from that host', async () => {
    const { bind, access, index, publish, flags } = await startFleet({
      damaged: [[reader]],
      good: [[reader]],
      leaving: [[reader]],
    });
    await index.flush(access);
    const hosts = ['damaged', 'good', 'leaving'].flatMap((name) => ['--host', name]);
    const watch = startRollcall([...flags, ...hosts, '--watch', '--interval', '0.05']);
    await watch.waitFor(/^leaving/m);
    await bind.nsupdate([`update delete _hwdev._tcp.damaged.${ZONE}`]);
    await watch.waitFor(/lists name 0/);
    await publish('good', [[]]);
    await watch.waitFor(/removed: good/);
    // In one update, so that no round sees the host without its devices.
    const owners = (await bind.transfer()).map((line) => line.split(/\s/)[0]);
    const own = owners.filter((name) => name.endsWith(`leaving.${ZONE}.`));
    await bind.nsupdate(own.map((name) => `update delete ${name}`));
    await watch.waitFor(/removed: leaving/);
    expect(watch.stdout).not.toMatch(/removed: damaged/);
  });

  it('watches', async () => {
    const watch = startRollcall([
      ...fleet.flags,
      '--host',
      'bare',
      '--watch',
      '--interval',
      '0.05',
    ]);
    await watch.waitFor(/Nothing matches/);
    await fleet.publish('bare', [ports(1)]);
    await watch.waitFor(/added: bare +serial +Port 0/);
    await fleet.publish('bare', [[]]);
    await watch.waitFor(/removed: bare/);
  });
});

describeWith(['bind', 'dig', 'avahi', 'root'], 'avahi-browse in wide-area mode', () => {
  it("finds the domain, the service type and a centrally published host's device, and resolves it", async () => {
    const [namespace, files] = [await startNamespace(), new Sysroot()];
    const bind = await startBind({ port: 53, within: namespace.within });
    const shell = (script) => namespace.must(['sh', '-ec', script]);
    await shell(
      'ip link add eth0 type veth peer name eth1; ip link set eth0 up; ip link set eth1 up',
    );
    await shell('ip address add 192.0.2.7/24 dev eth0');
    const dataDir = scratch();
    const start = (...args) => namespace.start([process.execPath, MAIN, ...args]);
    await start('server', '--port', '7655', '--json', '--data-dir', dataDir, ...bind.flags).waitFor(
      /"url"/,
    );
    files.usb('1-4', { ...READER, product: 'Goodix reader' });
    const link = [
      '--server',
      'http://127.0.0.1:7655',
      '--enroll-token',
      await createToken(dataDir, 'enroll'),
    ];
    start('agent', ...link, '--name', 'good', '--sysroot', files.dir, '--data-dir', scratch());
    const dig = (name, type) => shell(`dig @127.0.0.1 +short ${name}.${ZONE} ${type}`);
    await expect.poll(() => dig('good', 'A')).toContain('192.0.2.7');
    for (const label of ['b', 'db', 'lb'])
      await expect.poll(() => dig(`${label}._dns-sd._udp`, 'PTR')).toContain(ZONE);
    files.write('resolv.conf', 'nameserver 127.0.0.1');
    files.write('avahi.conf', '[server]\nuse-ipv6=no\n[wide-area]\nenable-wide-area=yes');
    await namespace.must([
      'sh',
      '-c',
      `mount --bind ${files.dir}/resolv.conf /etc/resolv.conf && mount -t tmpfs none /run && mkdir /run/dbus`,
    ]);
    await namespace
      .start(['dbus-daemon', '--system', '--nofork', '--nopidfile', '--print-address'])
      .waitFor(/unix:/);
    await namespace
      .start([
        which('avahi-daemon')!,
        '-f',
        `${files.dir}/avahi.conf`,
        '--no-drop-root',
        '--no-chroot',
        '--no-rlimits',
      ])
      .waitFor(/startup complete/);
    // avahi-browse does not flush its list of domains.
    const browse = (...args) =>
      namespace.start(['stdbuf', '-oL', 'avahi-browse', '--parsable', '--domain', ZONE, ...args]);
    for (const what of ['_fingerprint._sub._hwdev._tcp', '--all'])
      await browse('--resolve', what).waitFor(
        /^=.*;good\.plant\.test;192\.0\.2\.7;.*"name=Goodix reader"/m,
      );
    await browse('--browse-domains').waitFor(/^\+.*plant\.test/m);
  });
});
