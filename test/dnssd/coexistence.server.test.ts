// Publishing beside caches, DHCP servers and update policies.
import { writeFileSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { examineDns } from '../../app/doctor/dns.js';
import { examiner } from '../../app/doctor/findings.js';
import { makeQuery } from '../../dns/message/message.js';
import { Name } from '../../dns/name.js';
import { ZoneConnection } from '../../dnssd/connect.js';
import { discoverIn } from '../../dnssd/discover/index.js';
import { Publisher } from '../../dnssd/publisher.js';
import { keyFile, readKey, startBind, startNamed, toolsFor, ZONE, ZONE_TEXT } from '../rigs/dns.js';
import { ports, reader, snapshot } from '../rigs/fixtures.js';
import { startPowerDns } from '../rigs/other-dns.js';
import { describeWith } from '../rigs/peers.js';
import { freePort, rollcall } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';
import { Sysroot } from '../rigs/sysroot.js';

const HOST = `tab-017.${ZONE}`;
const addresses = ['192.0.2.7', '2001:db8::7'];
const PRESENT = ['"present=1" "count=1"'];

function machineAt({ port, key }) {
  const target = {
    domains: [Name.from(ZONE)],
    servers: [{ host: '127.0.0.1', port }],
    key: readKey(key),
  };
  const connection = new ZoneConnection(target);
  defer(() => connection.close());
  const warnings = [];
  const clock = { now: Date.now() };
  const publisher = new Publisher({ warn: (line) => warnings.push(line), now: () => clock.now });
  const { host } = snapshot([]);
  return {
    warnings,
    clock,
    publish: (devices, options = {}, facts = {}) =>
      connection.use((access) => publisher.publish(access, snapshot(devices, facts), options)),
    unpublish: (options = {}) =>
      connection.use((access) => publisher.unpublish(access, host, options)),
    /** What the doctor does not find in order. */
    async complaints() {
      const findings = [];
      await examineDns(
        examiner((finding) => findings.push(finding)),
        target,
        host,
      );
      return findings
        .filter(({ status }) => status !== 'ok')
        .map(({ status, name, detail }) => `${status} ${name}: ${detail}`);
    },
  };
}

const ask = ({ port }, question) =>
  discoverIn(Name.from(ZONE), { servers: [`127.0.0.1:${port}`] }, { host: 'tab-017', ...question });

async function change(dns, ...lines) {
  expect(await dns.nsupdate(lines)).toMatchObject({ status: 0 });
}

describeWith(['bind', 'dig'], 'behind a caching resolver, with an SOA minimum of an hour', () => {
  it('a first reader shows within the TTL, and the doctor warns', async () => {
    const bind = await startBind();
    await change(
      bind,
      `update add ${ZONE} 3600 SOA ns.${ZONE}. hostmaster.${ZONE}. 9 300 60 86400 3600`,
    );
    const [dir, port] = [scratch(), await freePort()];
    // The cap shortens the wait for our TTL, and leaves that of negative answers alone.
    const { named, launch } = await startNamed('', { dir, port });
    await named.stop();
    writeFileSync(
      `${dir}/named.conf`,
      `options { directory "${dir}"; pid-file none; session-keyfile none; listen-on port ${port} { 127.0.0.1; };
        listen-on-v6 { none; }; dnssec-validation no; max-cache-ttl 1;
        forward only; forwarders { 127.0.0.1 port ${bind.port}; }; };
      controls {}; zone "." { type hint; file "hints"; };`,
    );
    writeFileSync(`${dir}/hints`, '. 60 NS root.test.\nroot.test. 60 A 127.0.0.1\n');
    await launch();
    const cache = toolsFor(port);
    const machine = machineAt(bind);
    const list = `_fingerprint._sub._hwdev._tcp.${HOST}`;

    await machine.publish([]);
    expect(await ask(cache, { missing: 'fingerprint' })).toMatchObject({
      complete: true,
      hosts: [{ expected: false }],
    });
    for (const question of [{}, { kinds: ['fingerprint'] }])
      expect(await ask(cache, question)).toMatchObject({ complete: true, devices: [] });
    expect(await cache.short(`fingerprint.${HOST}`, 'TXT')).toEqual(['"seen=0"']);
    expect(await cache.short(list, 'PTR')).toEqual([]);

    await machine.publish([reader]);
    await expect.poll(() => cache.short(`fingerprint.${HOST}`, 'TXT')).toEqual(PRESENT);
    expect(await ask(cache, { missing: 'fingerprint' })).toMatchObject({
      complete: true,
      hosts: [],
      unknown: [],
    });
    for (const question of [{}, { kinds: ['fingerprint'] }])
      await expect
        .poll(() => ask(cache, question))
        .toMatchObject({ complete: true, devices: [{ kind: 'fingerprint' }] });
    expect(await cache.short(list, 'PTR')).toEqual([]);

    await machine.publish([]);
    await expect
      .poll(() => ask(cache, { missing: 'fingerprint' }))
      .toMatchObject({ hosts: [{ expected: true }] });
    expect(await machine.complaints()).toEqual([expect.stringMatching(/^warn caches: .* 3600 s/)]);
  });

  it('a host with no record for a kind has never seen one', async () => {
    const bind = await startBind();
    await machineAt(bind).publish(ports(1));
    await change(bind, `update delete camera.${HOST}`);
    expect(await ask(bind, { missing: 'camera' })).toMatchObject({
      complete: true,
      hosts: [{ expected: false }],
    });
    expect(await ask(bind, { kinds: ['camera'] })).toMatchObject({
      complete: true,
      devices: [],
      unknown: [],
    });
  });
});

const MARKS = [
  'DHCID AAIBY2/AuCccgoJbsaxcQc9TUapptP69lOjxfNuVAA2kjEA=',
  'TXT "31c2a5f0b3d94e7a8c61f02b7d5e93a4c8"',
];

describeWith(['bind', 'dig'], 'beside a DHCP server', () => {
  // RFC 4703 §5.3.1, §5.3.2 and §5.5. ISC's interim scheme has the same steps, with a TXT for the
  // DHCID.
  const dhcpAt = (dns, mark) => ({
    register: (name = HOST) =>
      change(
        dns,
        `prereq nxdomain ${name}`,
        `update add ${name} 900 A 192.0.2.7`,
        `update add ${name} 900 ${mark}`,
      ),
    renew: () =>
      change(
        dns,
        `prereq yxrrset ${HOST} ${mark}`,
        `update delete ${HOST} A`,
        `update add ${HOST} 900 A 192.0.2.7`,
      ),
    async release() {
      await change(dns, `prereq yxrrset ${HOST} ${mark}`, `update delete ${HOST} A 192.0.2.7`);
      const unused = ['A', 'AAAA'].map((type) => `prereq nxrrset ${HOST} ${type}`);
      await change(
        dns,
        `prereq yxrrset ${HOST} ${mark}`,
        ...unused,
        `update delete ${HOST} ${mark}`,
      );
    },
  });

  it.each(MARKS)(
    'a lease marked by %s comes and goes, and the host is still found',
    async (mark) => {
      const bind = await startBind();
      const [dhcp, machine] = [dhcpAt(bind, mark), machineAt(bind)];
      await dhcp.register(`other.${ZONE}`);
      expect(await machine.complaints()).toEqual([
        expect.stringMatching(/^warn DHCP: .*other\.plant\.test/),
      ]);
      await dhcp.register();
      const before = await bind.transfer();
      await machine.publish([reader], { addresses });
      await dhcp.renew();
      expect(await ask(bind, {})).toMatchObject({ complete: true, devices: [{ stale: false }] });
      expect(await machine.complaints()).toEqual([expect.stringMatching(/^warn DHCP: DHCP holds/)]);
      await dhcp.release();
      expect(await machine.publish([reader], { addresses })).toMatchObject({
        added: 0,
        removed: 0,
      });
      await dhcp.register();
      await expect(machine.publish([], {}, { id: 'newcomer' })).rejects.toThrow(/held by another/);
      machine.clock.now += 25 * 3_600_000;
      await machine.publish([], {}, { id: 'newcomer' });
      await machine.unpublish({ takeOver: true });
      expect(await bind.transfer()).toEqual(before);
    },
  );

  it.each(MARKS)(
    'an address that DHCP has since taken with %s outlasts unpublishing',
    async (mark) => {
      const bind = await startBind();
      const machine = machineAt(bind);
      const { memory } = await machine.publish([reader], { addresses });
      await change(
        bind,
        `update delete ${HOST} A`,
        `update add ${HOST} 900 A 192.0.2.7`,
        `update add ${HOST} 900 ${mark}`,
      );
      await machine.unpublish({ memory });
      const left = (await bind.transfer()).filter((line) => line.includes(HOST));
      expect(left.map((line) => line.split(/\s+/).slice(3).join(' '))).toEqual([
        'A 192.0.2.7',
        mark,
      ]);
    },
  );

  it('--leave-host-name frees a name that was published first', async () => {
    const bind = await startBind();
    const args = [
      'publish',
      ...bind.flags,
      '--name',
      'tab-017',
      '--sysroot',
      new Sysroot().dir,
      '--data-dir',
      scratch(),
    ];
    expect(await rollcall(args)).toMatchObject({ status: 0, stderr: '' });
    expect((await bind.nsupdate([`prereq nxdomain ${HOST}`])).status).not.toBe(0);
    expect(await rollcall([...args, '--leave-host-name'])).toMatchObject({ status: 0, stderr: '' });
    await dhcpAt(bind, MARKS[0]).register();
    expect(await bind.short(`_host.${HOST}`, 'TXT')).toEqual([expect.stringContaining('expires=')]);
  });
});

describeWith(['bind', 'dig'], 'under an update policy', () => {
  async function allowing(types) {
    const key = keyFile('limited');
    const bind = await startBind({ hostKeys: [key], policy: `grant limited zonesub ${types};` });
    return { bind, machine: machineAt({ port: bind.port, key }) };
  }

  it('a key that may not write A publishes the rest, with one warning', async () => {
    const { bind, machine } = await allowing('TXT PTR SRV HINFO AAAA');
    const before = await bind.transfer();
    expect(await machine.complaints()).toEqual([expect.stringMatching(/^warn A: /)]);
    await machine.publish([], { addresses });
    machine.clock.now += 2 * 3_600_000;
    await machine.publish([reader], { addresses });
    expect(machine.warnings).toEqual([expect.stringMatching(/does not take A records/)]);
    expect(await bind.short(`fingerprint.${HOST}`, 'TXT')).toEqual(PRESENT);
    expect(await bind.short(HOST, 'AAAA')).toEqual(['2001:db8::7']);
    expect(await bind.short(HOST, 'HINFO')).toHaveLength(1);
    await machine.unpublish();
    expect(await bind.transfer()).toEqual(before);
  });

  it('the doctor fails a key that may not write SRV', async () => {
    const { machine } = await allowing('TXT PTR HINFO A AAAA');
    expect(await machine.complaints()).toEqual([
      expect.stringMatching(/^fail update: Publishing needs SRV/),
    ]);
  });

  it("an alias at a kind's name costs only that name, and does not speak for the host", async () => {
    const records =
      'fingerprint.tab-017 CNAME elsewhere.test.\ncamera.tab-017 CNAME spare\nspare TXT "present=1" "count=1"\n';
    const bind = await startBind({ records });
    const machine = machineAt(bind);
    await machine.publish([reader, ...ports(1)]);
    expect(await machine.publish([reader, ...ports(1)])).toMatchObject({ added: 0, removed: 0 });
    expect(machine.warnings).toEqual(
      [/^fingerprint.* alias/, /^camera.* alias/].map((text) => expect.stringMatching(text)),
    );
    expect(await bind.short(`serial.${HOST}`, 'TXT')).toEqual(PRESENT);
    expect(await ask(bind, { missing: 'fingerprint' })).toMatchObject({
      complete: true,
      hosts: [],
      unknown: [],
    });
    expect(await ask(bind, { missing: 'camera' })).toMatchObject({
      hosts: [],
      unknown: [{ host: 'tab-017' }],
    });
  });

  it('a secondary without the key forwards a publication', async () => {
    const [dir, key, port] = [scratch(), keyFile('admin'), await freePort()];
    writeFileSync(`${dir}/zone`, ZONE_TEXT);
    const primary = await startNamed(
      `include "${key}"; zone "${ZONE}" { type primary; file "zone"; allow-transfer { 127.0.0.1; };
        notify explicit; notify-delay 2; also-notify { 127.0.0.1 port ${port}; }; update-policy { grant admin zonesub ANY; }; };`,
      { dir },
    );
    const { named } = await startNamed(
      `zone "${ZONE}" { type secondary; primaries { 127.0.0.1 port ${primary.port}; }; allow-update-forwarding { any; }; };`,
      { port },
    );
    await toolsFor(port).ready(() => named.stderr);
    await machineAt({ port, key }).publish([reader]);
    expect(await toolsFor(primary.port).short(`fingerprint.${HOST}`, 'TXT')).toEqual(PRESENT);
    await expect(machineAt({ port, key: keyFile('stranger') }).publish([reader])).rejects.toThrow(
      /BADKEY/,
    );
  });
});

describeWith(['powerdns', 'dig'], 'PowerDNS', () => {
  it('has a wrong clock named as that, and a wrong secret not', async () => {
    const pdns = await startPowerDns();
    const query = makeQuery(ZONE, 'SOA');
    for (const [transport, seconds] of [
      ['tcp', 600],
      ['udp', -7200],
    ])
      await expect(
        pdns.client({ transport, now: () => Date.now() + seconds * 1000 }).send(query),
      ).rejects.toMatchObject({
        tsigError: 'BADTIME',
        message: expect.stringMatching(/its clock is more than 300 s/),
      });
    await expect(pdns.client({ key: readKey(keyFile('admin')) }).send(query)).rejects.toMatchObject(
      {
        rcode: 'NOTAUTH',
        tsigError: undefined,
      },
    );
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 600_000 });
    defer(() => vi.useRealTimers());
    expect(await machineAt(pdns).complaints()).toEqual([expect.stringMatching(/^fail clock: /)]);
  });
});
