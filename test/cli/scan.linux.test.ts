import { readdirSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { rollcall } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';

function tablet() {
  const root = new Sysroot();
  root.usb('1-4', { ...READER, product: 'Reader\x1b[2J\u202e' });
  root.adapter('1-2', ['ttyUSB0']);
  return root;
}

it('prints a table grouped by kind, with no control character from a device, and writes nothing', async () => {
  const dataDir = scratch();
  const { status, stdout } = await rollcall([
    'scan',
    '--sysroot',
    tablet().dir,
    '--name',
    'tab-017',
    '--data-dir',
    dataDir,
  ]);
  expect([status, readdirSync(dataDir)]).toEqual([0, []]);
  expect(stdout).toBe(`tab-017: Linux

Fingerprint readers
  Reader [2J       ok  usb 1-4  27c6:609c

Serial ports
  FT232R USB UART  ok  usb 1-2  0403:6001  ftdi_sio  /dev/ttyUSB0
`);
});

it('prints JSON, with plumbing only on request', async () => {
  const { dir } = tablet();
  const kinds = async (...args) =>
    JSON.parse((await rollcall(['scan', '--json', '--sysroot', dir, ...args])).stdout).devices.map(
      ({ kind }) => kind,
    );
  expect(await kinds()).toEqual(['fingerprint', 'serial']);
  expect(await kinds('--all')).toEqual(['fingerprint', 'serial', 'hub', 'system']);
  expect(await kinds('--kind', 'Serial')).toEqual(['serial']);
});

it('exits with 3 when a probe fails', async () => {
  const root = tablet();
  root.break('class/tty');
  expect(await rollcall(['scan', '--sysroot', root.dir])).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/tty probe failed/),
  });
});

it.each([
  [['scan', '--kind', 'fingerpint'], /Did you mean "fingerprint"/],
  [['scan', '--sysroot', '/nowhere'], /not a folder/],
  [['scan', '--bogus'], /unknown option/],
  [['up', '--port', '70000'], /from 0 to 65535/],
  [['publish', '--dns-server', '127.0.0.1:9'], /--tsig-key/],
  [['agent'], /nowhere to report/],
])('exits with 2 for %j', async (args, message) => {
  expect(await rollcall(args)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});

it('takes a flag over a variable over the file', async () => {
  const config = `${tablet().dir}/config.yaml`;
  writeFileSync(
    config,
    Buffer.from('\ufeffVersion: 1\r\nName: from-file\r\nsysroot: .\r\n', 'utf16le'),
  );
  const name = async (args, env) =>
    JSON.parse((await rollcall(['scan', '--json', '--config', config, ...args], { env })).stdout)
      .host.name;
  expect(await name([], {})).toBe('from-file');
  expect(await name([], { ROLLCALL_NAME: 'from-env' })).toBe('from-env');
  expect(await name(['--name', 'from-flag'], { ROLLCALL_NAME: 'from-env' })).toBe('from-flag');
});
