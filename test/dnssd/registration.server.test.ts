import { writeFileSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { DnsOutput } from '../../agent/publishing/dns-output.js';
import { Registration } from '../../agent/publishing/registration.js';
import { Name } from '../../dns/name.js';
import {
  keyFile,
  readKey,
  startBind,
  startEmbedded,
  startNamed,
  toolsFor,
  ZONE,
  ZONE_TEXT,
} from '../rigs/dns.js';
import { memoryLog, ports, reader, snapshot } from '../rigs/fixtures.js';
import { startNamespace } from '../rigs/namespace.js';
import { startPowerDns } from '../rigs/other-dns.js';
import { describeWith } from '../rigs/peers.js';
import { freePort, MAIN, rollcall } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';

function registrationTo(servers, key, domain = ZONE) {
  const target = {
    domains: [Name.from(domain)],
    servers: servers.map((port) => ({ host: '127.0.0.1', port })),
    key: readKey(key),
  };
  return new Registration({ target, dataDir: scratch(), log: memoryLog() });
}

describeWith(['bind', 'dig'], 'registration', () => {
  it('fails over from a dead server and from one that takes no updates', async () => {
    const bind = await startBind();
    const dir = scratch();
    writeFileSync(`${dir}/zone`, ZONE_TEXT);
    const readOnly = await startNamed(
      `include "${bind.key}"; zone "${ZONE}" { type primary; file "zone"; };`,
      { dir },
    );
    await registrationTo([await freePort(), readOnly.port, bind.port], bind.key).publish(
      snapshot([reader]),
    );
    expect(await bind.short(`fingerprint.tab-017.${ZONE}`, 'TXT')).toHaveLength(1);
  });

  it("finds the zone above a name, past an alias's zone, in the view that its key selects", async () => {
    const [dir, key] = [scratch(), keyFile('admin')];
    for (const [file, more] of [
      ['inside', 'hw CNAME other.test.\n'],
      ['other', ''],
    ])
      writeFileSync(`${dir}/${file}`, ZONE_TEXT + more);
    const { port } = await startNamed(
      `include "${key}";
      view inside { match-clients { key admin; }; zone "${ZONE}" { type primary; file "inside"; allow-update { key admin; }; }; zone "other.test" { type primary; file "other"; }; };
      view outside { };`,
      { dir },
    );
    await registrationTo([port], key, `hw.${ZONE}`).publish(snapshot([reader]));
    expect(
      await toolsFor(port).dig('-k', key, '+short', `fingerprint.tab-017.hw.${ZONE}`, 'TXT'),
    ).toContain('present=1');
  });

  it('heals after the zone is restored to what it was before', async () => {
    let dns = await startEmbedded({ port: await freePort() });
    const output = new DnsOutput(registrationTo([dns.port], dns.key), memoryLog(), {
      verifyMs: 50,
    });
    defer(() => output.stop());
    output.update(snapshot([reader]));
    await output.settled();
    await dns.stop();
    dns = await startEmbedded({ port: dns.port, key: dns.key });
    await expect
      .poll(() => dns.short(`fingerprint.tab-017.${ZONE}`, 'TXT'))
      .toEqual(['"present=1" "count=1"']);
  });

  it('is examined by the doctor, which leaves nothing behind and names each fault', async () => {
    const bind = await startBind({ hostKeys: [] });
    const before = await bind.transfer();
    const doctor = async (...args) => {
      const { status, stdout } = await rollcall([
        'doctor',
        '--json',
        ...bind.flags,
        '--sysroot',
        new Sysroot().dir,
        ...args,
      ]);
      return [
        status,
        ...JSON.parse(stdout).checks.flatMap((check) =>
          check.status === 'fail' ? `${check.name}: ${check.detail}` : [],
        ),
      ];
    };
    expect(await doctor()).toEqual([0]);
    expect(await bind.transfer()).toEqual(before);
    expect(await doctor('--tsig-key', keyFile('admin'))).toEqual([
      3,
      expect.stringMatching(/^key: .*BADSIG.*Copy the key file/),
    ]);
    expect(await doctor('--zone', 'other.test')).toEqual([
      3,
      expect.stringMatching(/^zone: .*Check the zone's name/),
    ]);
    expect(await doctor('--server', `http://127.0.0.1:${await freePort()}`)).toEqual([
      3,
      expect.stringMatching(/^server: .*Check --server/),
    ]);
  });
});

describeWith(['bind', 'dig', 'root'], "with only a key and the system's resolver", () => {
  it('the zone and its primary are found from the SOA', async () => {
    const [namespace, key, root] = [
      await startNamespace(),
      keyFile(`tab-017.${ZONE}`),
      new Sysroot(),
    ];
    await startBind({ hostKeys: [key], port: 53, within: namespace.within });
    root.usb('1-4', READER);
    root.write('resolv.conf', 'nameserver 127.0.0.1');
    await namespace.must(['mount', '--bind', `${root.dir}/resolv.conf`, '/etc/resolv.conf']);
    await namespace.must([
      process.execPath,
      MAIN,
      'publish',
      '--tsig-key',
      key,
      '--name',
      'tab-017',
      '--sysroot',
      root.dir,
      '--data-dir',
      scratch(),
    ]);
    expect(await namespace.must(['dig', '+short', `fingerprint.tab-017.${ZONE}`, 'TXT'])).toContain(
      'present=1',
    );
  });
});

describeWith(['powerdns'], 'a PowerDNS policy that drops records and answers NOERROR', () => {
  it('is noticed', async () => {
    const pdns = await startPowerDns({
      policy: 'function updatepolicy(request) return request:getQType() ~= pdns.SRV end',
    });
    await expect(registrationTo([pdns.port], pdns.key).publish(snapshot([reader]))).rejects.toThrow(
      /did not apply it to .* SRV/,
    );
  });
});

it('damps a flapping device but no other, and ends on the present state', async () => {
  vi.useFakeTimers();
  defer(() => vi.useRealTimers());
  const published = [];
  const publish = async ({ devices }) => (published.push(devices.length), { refreshAt: Infinity });
  const output = new DnsOutput({ publish, close() {} }, memoryLog());
  for (let flip = 0; flip <= 100; flip++) {
    output.update(snapshot(flip % 2 ? [] : [reader]));
    await vi.advanceTimersByTimeAsync(10);
  }
  expect(published).toHaveLength(11);
  output.update(snapshot([reader, ...ports(1)]));
  await output.settled();
  output.update(snapshot(ports(1)));
  await vi.advanceTimersByTimeAsync(5000);
  expect(published.slice(11)).toEqual([2, 1]);
  await output.stop();
});
