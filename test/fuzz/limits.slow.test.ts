// Input past each stated limit, with the heap and the processor's time capped. A process that
// passes a cap is killed.
import { truncateSync, writeFileSync } from 'node:fs';
import { strToU8, zipSync } from 'fflate';
import { expect, it } from 'vitest';
import { ports, snapshot } from '../rigs/fixtures.js';
import { describeWith } from '../rigs/peers.js';
import { MAIN, must, run } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { connect, join } from '../rigs/scripted-agent.js';
import { Sysroot } from '../rigs/sysroot.js';
import { startCentral } from '../rigs/up.js';
import { xlsx, xlsxParts } from '../rigs/xlsx.js';

const MIB = 2 ** 20;
const CPU_CAP = '--cpu=30';
const HEAP_CAP = { NODE_OPTIONS: '--max-old-space-size=256' };
const times = (count: number, make: (n: number) => string, separator = '') =>
  Array.from({ length: count }, (_, n) => make(n)).join(separator);
const bomb = () =>
  zipSync(
    Object.fromEntries(
      Object.entries(xlsxParts([['kind']])).map(([name, xml]) => [
        name,
        strToU8(xml + ' '.repeat(name.includes('worksheets') ? 200 * MIB : 0)),
      ]),
    ),
  );

/** A number stands for a sparse file of that size. */
const FILES = [
  ['a manifest of 8 GiB', 'check m.yaml', 8192 * MIB, 'm.yaml is larger than the limit of 1 MiB.'],
  [
    'a manifest without end',
    'check /dev/zero',
    undefined,
    '/dev/zero is larger than the limit of 1 MiB.',
  ],
  [
    'a workbook that unpacks to 200 MiB',
    'check m.xlsx',
    bomb,
    'm.xlsx unpacks to more than the limit of 8 MiB.',
  ],
  [
    'a million levels',
    'check m.json',
    () => '['.repeat(1e6),
    'm.json, line 1: it nests more than 20 levels deep.',
  ],
  [
    'a billion values through aliases',
    'check m.yaml',
    () =>
      `a0: &a0 x\n${times(9, (n) => `a${n + 1}: &a${n + 1} [${times(10, () => `*a${n}`, ',')}]\n`)}`,
    'm.yaml, line 1: it holds more than 50000 values.',
  ],
  [
    'half a million values',
    'check m.json',
    () => `{"require":[${times(5e5, () => '1', ',')}]}`,
    'm.json, line 1: it holds more than 50000 values.',
  ],
  [
    '140,000 rows',
    'check m.csv',
    () => `kind\n${'serial\n'.repeat(140_000)}`,
    'm.csv, row 5001: the table has more than 5000 rows.',
  ],
  [
    'half a million columns',
    'check m.csv',
    () => `kind${',x'.repeat(5e5)}`,
    'm.csv, row 1: it has more than 100 columns.',
  ],
  [
    '5,001 rows of a sheet',
    'check m.xlsx',
    () => xlsx([['kind'], ...Array(5001).fill(['serial'])]),
    'm.xlsx, sheet "S0", row 5001: the table has more than 5000 rows.',
  ],
  [
    '201 products',
    'check m.yaml',
    () => `products:\n${times(201, (n) => `  - { model: T${n}, require: [serial] }\n`)}`,
    'm.yaml, line 202: there are more than 200 products.',
  ],
  [
    '201 requirements',
    'check m.yaml',
    () => `require: [${times(201, () => 'serial', ',')}]`,
    'm.yaml, line 1: there are more than 200 requirements.',
  ],
  [
    '51 alternatives',
    'check m.yaml',
    () => `require: [{ anyOf: [${times(51, () => '{ kind: serial }', ',')}] }]`,
    'm.yaml, line 1: there are more than 50 alternatives.',
  ],
  [
    'a value of a million characters',
    'check m.yaml',
    () => `require: [{ namePattern: ${'x'.repeat(1e6)} }]`,
    `m.yaml, line 1: namePattern "${'x'.repeat(57)}..." is longer than 256 characters.`,
  ],
  [
    'a snapshot of 8 GiB',
    'check --require serial --snapshot s.json',
    8192 * MIB,
    's.json is larger than the limit of 16 MiB.',
  ],
  [
    'a snapshot of 5,001 devices',
    'check --require serial --snapshot s.json',
    () => JSON.stringify(snapshot(ports(5001))),
    's.json is not the output of "rollcall scan --json": devices: Too big: expected array to have <=5000 items',
  ],
  [
    'a snapshot of 400,000 non-devices',
    'check --require serial --snapshot s.json',
    () => JSON.stringify(snapshot(Array(4e5).fill({}))),
    's.json is not the output of "rollcall scan --json": devices: Too big: expected array to have <=5000 items',
  ],
  [
    'a snapshot of five million devices',
    'check --require serial --snapshot s.json',
    () => `{"schema":1,"devices":[${'{},'.repeat(5e6)}{}]}`,
    's.json holds more than the limit of 1000000 values.',
  ],
  [
    'a recording of ten million readings',
    'scan --replay r.json',
    () => `{"format":1,"platform":"linux","readings":[${'{},'.repeat(1e7)}{}]}`,
    'r.json holds more than the limit of 1000000 values.',
  ],
  [
    'a recording of 8 GiB',
    'scan --replay r.json',
    8192 * MIB,
    'r.json is larger than the limit of 32 MiB.',
  ],
  [
    'a configuration of 8 GiB',
    'scan --config c.yaml',
    8192 * MIB,
    'c.yaml is larger than the limit of 256 KiB.',
  ],
  [
    'a key file of 8 GiB',
    'publish --zone a.test --dns-server 127.0.0.1:1 --tsig-key k.key',
    8192 * MIB,
    'k.key is larger than the limit of 64 KiB.',
  ],
  [
    'an update script of 8 GiB',
    'dns update u.txt',
    8192 * MIB,
    'u.txt is larger than the limit of 64 MiB.',
  ],
  [
    'a zone of 8 GiB',
    'dns zone --origin a.test z.zone',
    8192 * MIB,
    'z.zone takes the zone past the limit of 64 MiB.',
  ],
  [
    'a zone that includes itself',
    'dns zone --origin a.test z.zone',
    () => '$INCLUDE z.zone\n$INCLUDE z.zone\n',
    'z.zone, line 1: $INCLUDE nests more than 10 deep, or is used more than 1000 times. Does a file include itself?',
  ],
  [
    'a name of 10 MB',
    'dns zone --origin a.test z.zone',
    () => `${'a.'.repeat(5e6)} 1 A 192.0.2.1`,
    `z.zone, line 1: "${'a.'.repeat(28)}a..." is longer than 255 octets.`,
  ],
  [
    'a record of 10 MB',
    'dns zone --origin a.test z.zone',
    () => `a 1 TXT ${'a '.repeat(5e6)}`,
    'z.zone, line 1: This is longer than any record, whose data has at most 65535 octets.',
  ],
];

describeWith(['prlimit'], 'under a cap on memory and time', () => {
  const capped = (args: string[], cwd: string) =>
    run('prlimit', [CPU_CAP, process.execPath, MAIN, ...args, '--data-dir', cwd], {
      cwd,
      env: { ...process.env, ...HEAP_CAP },
    });

  it.each(FILES)('refuses %s', async (_, command, content, message) => {
    const dir = scratch();
    const args = command.split(' ');
    if (content)
      writeFileSync(`${dir}/${args.at(-1)}`, typeof content === 'number' ? '' : content());
    if (typeof content === 'number') truncateSync(`${dir}/${args.at(-1)}`, content);
    const { status, stderr } = await capped(args, dir);
    expect([status, stderr.slice(0, 2000)]).toEqual([2, `rollcall: ${message}\n`]);
  });

  it('calls the kinds past 5,000 devices unknown', async () => {
    const root = new Sysroot();
    for (let n = 0; n < 5001; n++)
      root.pci(`${n.toString(16).padStart(4, '0')}:01:00.0`, '1234:0001', 'ff0000', 'acme');
    const { status, stdout } = await capped(
      ['scan', '--all', '--json', '--sysroot', root.dir],
      scratch(),
    );
    expect([status, JSON.parse(stdout).devices.length]).toEqual([3, 5000]);
  });

  it('keeps a server serving through the worst messages and requests', async () => {
    const server = await startCentral({ env: HEAP_CAP });
    await must('prlimit', [CPU_CAP, '--pid', String(server.process.child.pid)]);
    const a = await join(server, 'a');
    await a.leave();
    const junk = (count: number) => Array(count).fill(0);
    const worst = [
      [1009, 'x'.repeat(4 * MIB + 1)],
      [4400, `${'['.repeat(2e6)}${']'.repeat(2e6)}`],
      [4400, { ...a.first, devices: ports(5001) }],
      [4400, { ...a.first, probes: Array(1e6).fill({}) }],
      [
        4400,
        { ...a.first, devices: ports(5000).map((port) => ({ ...port, hardwareIds: junk(300) })) },
      ],
      [4400, { type: 'delta', seq: 1, mark: 'm', upsert: [], remove: junk(2e6) }],
    ];
    for (const [code, message] of worst)
      expect(await (await connect(server, a.credential)).say(message)).toMatchObject({
        type: 'closed',
        code,
      });
    expect(
      await (await connect(server, a.credential)).say({ ...a.first, devices: ports(5000) }),
    ).toMatchObject({
      type: 'ack',
    });

    const post = async (content: string) =>
      (await server.request('POST', 'manifests', { name: 'T10', content })).status;
    expect([
      await post('#'.repeat(MIB)),
      await post(`require: [serial] ${'#'.repeat(256 * 1024)}`),
    ]).toEqual([413, 400]);
    expect((await server.get('hosts/a')).deviceCount).toBe(5000);
  });
});
