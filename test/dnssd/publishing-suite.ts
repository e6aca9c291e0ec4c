// What publishing must do on every server. `dig` is the judge.
import { beforeAll, beforeEach, expect, it } from 'vitest';
import { Name } from '../../dns/name.js';
import { makeRecord } from '../../dns/message/record.js';
import { operation } from '../../dns/message/update.js';
import { Publisher } from '../../dnssd/publisher.js';
import { updateAccess } from '../../dnssd/zone-access.js';
import { device, ports, reader, snapshot, usbFailed } from '../rigs/fixtures.js';

const unescape = (text: string) =>
  Buffer.from(
    text.replace(/\\(\d{3}|.)/g, (_, c) => (c.length === 3 ? String.fromCharCode(Number(c)) : c)),
    'latin1',
  ).toString();

export function publishingSuite(startServer, { hinfo = true } = {}) {
  let dns, name, host, access, watched, publisher, updates, warnings, now;
  let hosts = 0;
  beforeAll(async () => void (dns = await startServer()));
  beforeEach(async () => {
    name = `tab-${++hosts}`;
    host = `${name}.${dns.zone}`;
    [updates, warnings, now] = [[], [], Date.now()];
    access =
      (await dns.access?.()) ?? updateAccess(dns.client({ transport: 'tcp' }), Name.from(dns.zone));
    const update = (parts) => (updates.push(parts), access.update(parts));
    watched = { ...access, update };
    publisher = new Publisher({ now: () => now, warn: (line) => warnings.push(line) });
  });
  const publish = (devices, facts = {}, options = {}) =>
    publisher.publish(watched, snapshot(devices, { name, ...facts }), options);
  const txt = async (owner: string) => (await dns.short(owner, 'TXT')).join('\n');
  const instanceOf = ({ kind, id }) => `${kind}-${id}._hwdev._tcp.${host}.`;
  const meddle = (...operations) =>
    access.update({ operations }).catch((error) => expect(error.code).toBe('UNVERIFIED'));

  it('counts a disabled microphone as faulty, and not an empty jack', async () => {
    const audio = (state: string) =>
      device('audio', state, { status: 'disabled', audio: { direction: 'input', state } });
    await publish([audio('unplugged')]);
    expect(await txt(`audio.${host}`)).toBe('"present=1" "count=1"');
    await publish([audio('unplugged'), audio('disabled')]);
    expect(await txt(`audio.${host}`)).toBe('"present=1" "count=2" "faulty=1"');
  });

  it('publishes the records of a host and its devices, without serial numbers or plumbing', async () => {
    await publish(
      [reader, device('hub', 'Root hub')],
      {},
      { addresses: ['192.0.2.7', '2001:db8::7'] },
    );
    expect(await txt(host)).toMatch(
      /^"txtvers=1" "check=none" "missing=" "expires=\d{10}" "pages=1" "devices=1" "cpu=Core i5" "os=Windows 11"/,
    );
    expect(await txt(`_owner.${host}`)).toBe('"id=host-a"');
    expect(await txt(`fingerprint.${host}`)).toBe('"present=1" "count=1"');
    expect([await dns.short(host, 'A'), await dns.short(host, 'AAAA')]).toEqual([
      ['192.0.2.7'],
      ['2001:db8::7'],
    ]);
    for (const list of ['', '_fingerprint._sub.'])
      expect(await dns.short(`${list}_hwdev._tcp.${host}`, 'PTR')).toEqual([instanceOf(reader)]);
    expect(await txt(instanceOf(reader))).toBe(
      '"txtvers=1" "present=1" "kind=fingerprint" "name=Goodix reader" "vid=27c6" "pid=609c" "status=ok" "bus=usb"',
    );
    expect(await dns.short(instanceOf(reader), 'SRV')).toEqual([`0 0 0 ${host}.`]);
    if (hinfo)
      expect([
        await dns.short(host, 'HINFO'),
        await dns.short(instanceOf(reader), 'HINFO'),
      ]).toEqual([['"Core i5" "Windows 11"'], ['"Goodix reader" "none"']]);
    expect(warnings).toHaveLength(hinfo ? 0 : 1);
  });

  it('sends nothing for an unchanged machine until its refresh is due', async () => {
    const { refreshAt, added } = await publish([reader]);
    const [serial, before] = [await dns.serial(), await txt(host)];
    now = refreshAt - 1000;
    expect(await publish([reader])).toMatchObject({ added: 0, removed: 0 });
    expect(await dns.serial()).toBe(serial);
    now = refreshAt + 1000;
    // Every record is sent again, and the claim too, so that scavenging finds none old.
    expect(await publish([reader])).toMatchObject({ added: added + 1, removed: 1 });
    expect(await txt(host)).not.toBe(before);
  });

  it('takes an unplugged reader away in one update, and says present=0', async () => {
    await publish([reader, ...ports(2)]);
    updates.length = 0;
    await publish(ports(2));
    expect(updates).toHaveLength(1);
    expect(JSON.stringify(updates)).not.toContain('serial');
    expect([await txt(`fingerprint.${host}`), await txt(instanceOf(reader))]).toEqual([
      '"present=0" "count=0"',
      '',
    ]);
  });

  it('says unknown, not absent, when a probe fails', async () => {
    await publish([reader]);
    await publish([], { probes: usbFailed });
    expect(await txt(`fingerprint.${host}`)).toBe('"present=unknown"');
    expect(await txt(instanceOf(reader))).toMatch(/"present=unknown".*"name=Goodix reader"/);
  });

  it.each([
    ['Say "hi"; \\ (v1.2.3)', 'Say "hi"; \\ (v1.2.3)'],
    ['指纹识别器', '指纹识别器'],
    ['指'.repeat(100), '指'.repeat(83)],
  ])('publishes a device named %#', async (given, expected) => {
    const odd = device('camera', given);
    await publish([odd]);
    expect(unescape(/"name=((?:[^"\\]|\\.)*)"/.exec(await txt(instanceOf(odd)))![1])).toBe(
      expected,
    );
    expect(await publish([odd])).toMatchObject({ added: 0, removed: 0 });
  });

  it('refuses a name that another machine holds, and lets one of two racers win', async () => {
    const race = await Promise.allSettled([publish([reader]), publish([reader], { id: 'host-b' })]);
    expect(race.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    await expect(publish([], { id: 'host-c' })).rejects.toThrow(/held by another machine/);
    await expect(publisher.unpublish(watched, { id: 'host-c', name })).rejects.toThrow(
      /held by another machine/,
    );
    expect(await txt(`fingerprint.${host}`)).toBe('"present=1" "count=1"');
  });

  it("leaves other people's records alone, and nothing of its own", async () => {
    const theirs = [
      ['', 'A', '192.0.2.99'],
      ['', 'TXT', '"asset=4711"'],
      ['fingerprint.', 'TXT', '"note=spare"'],
      ['_hwdev._tcp.', 'PTR', `scale._hwdev._tcp.${host}.`],
    ];
    await meddle(
      ...theirs.map(([prefix, type, data]) => makeRecord(`${prefix}${host}. 900 ${type} ${data}`)),
    );
    await publish([reader], {}, { addresses: ['192.0.2.7', '2001:db8::7'] });
    expect(await dns.short(host, 'A')).toEqual(['192.0.2.99']);
    await publisher.unpublish(watched, { id: 'host-a', name });
    for (const [prefix, type, data] of theirs)
      expect(await dns.short(prefix + host, type)).toEqual([data]);
    expect([
      await txt(`_owner.${host}`),
      await txt(instanceOf(reader)),
      ...(await dns.short(host, 'AAAA')),
    ]).toEqual(['', '']);
  });

  it('mends deleted records, and removes a device that a deleted list no longer leads to', async () => {
    const [port] = ports(1);
    const { memory } = await publish([reader, port]);
    const doomed = [
      [`_hwdev._tcp.${host}`, 'PTR'],
      [`_fingerprint._sub._hwdev._tcp.${host}`, 'PTR'],
      [`fingerprint.${host}`, 'TXT'],
      [instanceOf(port), 'TXT'],
    ];
    await meddle(
      ...(await Promise.all(doomed.map(([owner, type]) => access.read(Name.from(owner), type))))
        .flat()
        .map(operation.deleteRecord),
    );
    await publish([port], {}, { memory });
    expect(await txt(instanceOf(port))).toContain('"port=COM1"');
    expect([await txt(instanceOf(reader)), await txt(`fingerprint.${host}`)]).toEqual([
      '',
      '"present=0" "count=0"',
    ]);
  });

  it('removes its old name after a rename', async () => {
    const { memory } = await publish([reader]);
    await publish([reader], { name: `${name}-new` }, { memory });
    expect([
      await txt(`_owner.${host}`),
      await txt(instanceOf(reader)),
      await txt(`fingerprint.${name}-new.${dns.zone}`),
    ]).toEqual(['', '', '"present=1" "count=1"']);
  });

  it('takes a name over on request, or once its records have expired', async () => {
    await publish([reader]);
    await publish([], { id: 'reimaged' }, { takeOver: true });
    expect([await txt(`_owner.${host}`), await txt(instanceOf(reader))]).toEqual([
      '"id=reimaged"',
      '',
    ]);
    now += 23 * 3_600_000;
    await expect(publish([], { id: 'newcomer' })).rejects.toThrow(/--take-over/);
    now += 2 * 3_600_000;
    await publish([], { id: 'newcomer' });
    expect(await txt(`_owner.${host}`)).toBe('"id=newcomer"');
  });

  it('pages 250 ports, and touches one page for one change', async () => {
    await publish(ports(250));
    const pages = [host, ...(await dns.short(`b._dns-sd._udp.${host}`, 'PTR'))];
    const lists = await Promise.all(
      pages.map((page) => dns.short(`_serial._sub._hwdev._tcp.${page}`, 'PTR')),
    );
    expect(lists.map((list) => list.length)).toEqual([100, 100, 50]);
    expect(new Set(lists.flat())).toEqual(new Set(ports(250).map(instanceOf)));
    updates.length = 0;
    await publish(ports(250).slice(1));
    expect(
      updates.flatMap(({ operations }) => operations).filter(({ type }) => type === 'PTR'),
    ).toHaveLength(2);
  });
}
