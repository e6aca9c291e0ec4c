import { existsSync, readFileSync, rmSync } from 'node:fs';
import koffi from 'koffi';
import { beforeAll, expect, it } from 'vitest';
import { requireKerberos, SSPI, SSPI_STRUCTS } from '../../dns/gss/sspi.js';
import { DNS, STRUCTS } from '../../dns/windows/dnsapi.js';
import { startBind, ZONE } from '../rigs/dns.js';
import { falseClaims } from '../rigs/headers.js';
import { describeWith } from '../rigs/peers.js';
import { rollcall, ROOT, until } from '../rigs/process.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { startWine, WINE } from '../rigs/wine.js';

describeWith(['clang', 'mingw'], 'windns.h and sspi.h', () => {
  it.each(['x86_64', 'aarch64'])(
    'agrees with the structures and constants on %s',
    async (target) => {
      const structs = Object.entries({ ...STRUCTS, ...SSPI_STRUCTS }).flatMap(([name, type]) => [
        `${name === 'DNS_RECORDW' ? 'offsetof(DNS_RECORDW, Data)' : `sizeof(${name})`} == ${koffi.sizeof(type)}`,
        ...Object.values(type.members).map(
          (member) => `offsetof(${name}, ${member.name}) == ${member.offset}`,
        ),
      ]);
      expect(
        await falseClaims(
          target,
          ['winsock2.h', 'windows.h', 'windns.h', 'sspi.h'],
          [
            ...structs,
            ...Object.entries({ ...DNS, ...SSPI }).map(
              ([name, value]) => `(DWORD)(${name}) == ${value}u`,
            ),
          ],
        ),
      ).toBe('');
    },
  );
});

it('takes neither NTLM nor a context without mutual authentication for Kerberos', () => {
  const step = (token, done, attributes) => () =>
    requireKerberos('DNS/ns.test', { token: Buffer.from(token, 'latin1'), done, attributes });
  expect(step('`\x48NTLMSSP\0\x01\0\0\0', false, 0x10006)).toThrow(/fell back to NTLM/);
  expect(step('', true, 0x10004)).toThrow(/mutual authentication/);
  expect(step('', true, 0x6)).toThrow(/signing/);
  expect(step('ticket', false, 0)).not.toThrow();
  expect(step('', true, 0x10006)).not.toThrow();
});

describeWith([...WINE, 'bind', 'dig'], "Windows' DNS client, as a test DLL under Wine", () => {
  let wine, TEST_DLL;
  beforeAll(async () => {
    wine = await startWine();
    TEST_DLL = await wine.compile(`${ROOT}test/rigs/windows/dnsapi.c`, 'dnsapi-test.dll');
  });
  const ask = async (questions, env) => {
    const script = `
      import koffi from 'koffi';
      import { formatRecord, Resolver } from 'hw-rollcall/dns';
      for (const [name, type] of ${JSON.stringify(questions)}) {
        const { rcode, answers } = await new Resolver({ system: true }).query(name, type);
        console.log(rcode, answers.length, ...answers.slice(-1).map((record) => formatRecord(record).split('\\t')[4]));
      }
      console.log('unfreed', koffi.load(process.env.TEST_DLL).func('__stdcall', 'Unfreed', 'int', [])());`;
    const { stdout, stderr } = await wine
      .node([wine.write('app/ask.js', script)], { TEST_DLL, ...env })
      .done();
    return (stdout + stderr).trim().split('\n');
  };

  it('reads and frees the lists of DnsQuery_W', async () => {
    expect(
      await ask(
        [
          ...['A', 'TXT', 'MX', 'SRV', 'SOA'].map((type) => ['a.test', type]),
          ['nowhere.test', 'A'],
        ],
        {
          TEST_MISSING: 'DnsQueryRaw',
        },
      ),
    ).toEqual([
      'NOERROR 2 192.0.2.1',
      'NOERROR 2 "present=1" "\\230\\140\\135"',
      'NOERROR 2 10 mail.test.',
      'NOERROR 2 1 2 3 sip.test.',
      'NOERROR 2 ns.test. admin.test. 1 2 3 4 5',
      'NXDOMAIN 0',
      'unfreed 0',
    ]);
  });

  it('hands DnsModifyRecordsInSet_W one RRset a call, and believes only what it reads back', async () => {
    const bind = await startBind();
    const root = new Sysroot();
    root.usb('1-4', { ...READER, product: '指纹 reader' });
    await rollcall(['scan', '--sysroot', root.dir, '--record', `${wine.drive}/unit.json`]);
    const args = [
      'publish',
      '--zone',
      ZONE,
      '--dns-server',
      `127.0.0.1:${bind.port}`,
      '--dns-api',
      'only',
      '--replay',
      'C:\\unit.json',
      '--name',
      'tab-017',
    ];
    // Wine's own function reports success and does nothing.
    expect(await wine.rollcall(args).done()).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/did not apply it/),
    });

    const publishing = wine.rollcall(args, { TEST_DLL });
    let ended = false;
    void publishing.exited.then(() => (ended = true));
    const request = `${wine.drive}/modify.txt`;
    while ((await until(() => (existsSync(request) ? 'call' : ended && 'end'))) === 'call') {
      const [header, ...lines] = readFileSync(request, 'utf8').trim().split('\n');
      expect([header, new Set(lines.map((line) => line.split(' ')[2])).size]).toEqual([
        'secure-only',
        1,
      ]);
      expect(await bind.nsupdate(lines)).toMatchObject({ status: 0 });
      rmSync(request);
    }
    expect(await publishing.done()).toMatchObject({ status: 0 });
    expect((await bind.transfer()).join('\n')).toMatch(
      /HINFO\s+"\\230\\140\\135\\231\\186\\185 reader"[^]*SRV\s+0 0 0 tab-017/,
    );
  });

  it('uses DnsQueryRaw where it exists', async () => {
    expect(await ask([['a.test', 'DNSKEY']], {})).toEqual(['REFUSED 0', 'unfreed 0']);
  });
});
