import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { check } from '../../index.js';
import { openPage } from '../rigs/browser.js';
import { describeWith } from '../rigs/peers.js';
import { freePort, MAIN, must, rollcall, run, startRollcall, until } from '../rigs/process.js';
import { startPty } from '../rigs/pty.js';
import { defer, scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { createToken, startCentral, startUp } from '../rigs/up.js';

function tablet(serial = 'SN-42', tty = 'ttyUSB0') {
  const root = new Sysroot();
  root.write('sys/class/dmi/id/product_name', 'T10');
  root.write('sys/class/dmi/id/product_serial', serial);
  root.adapter('1-2', [tty], { serial: `FT${serial}` });
  return {
    root,
    on: ['--sysroot', root.dir],
    reader: root.usb('1-4', { ...READER, serial: `UID${serial}` }),
  };
}

it('exits with 0, 1, 2 or 3', async () => {
  const { root, on, reader } = tablet();
  const status = async (kind = 'fingerprint') =>
    (await rollcall(['check', '--require', kind, ...on])).status;
  expect([
    await status(),
    await status('fingerprint:2'),
    await status('fingerprint:0'),
    (await rollcall(['check'])).status,
  ]).toEqual([0, 1, 2, 2]);
  root.unplug(reader);
  root.break('bus/usb/devices');
  expect(await status()).toBe(3);
});

it('learns the same manifest from two good units, which fails one without its reader', async () => {
  const [first, second, file] = [tablet(), tablet('SN-77', 'ttyUSB3'), `${scratch()}/t10.yaml`];
  await rollcall(['learn', '-o', file, ...first.on]);
  expect((await rollcall(['learn', ...second.on])).stdout).toBe(readFileSync(file, 'utf8'));
  expect(await rollcall(['learn', '-o', file, ...first.on])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/exists already/),
  });
  expect((await rollcall(['check', file, ...second.on])).status).toBe(0);
  second.root.unplug(second.reader);
  expect(await check(file, { sysroot: second.root.dir })).toMatchObject({
    verdict: 'fail',
    missing: ['fingerprint'],
  });
});

it('learns nothing from a filtered scan, and tests no unit whose report has no folder', async () => {
  const [{ on }, dir] = [tablet(), scratch()];
  writeFileSync(
    `${dir}/ports.json`,
    (await rollcall(['scan', '--json', '--kind', 'serial', ...on])).stdout,
  );
  expect(await rollcall(['learn', '--snapshot', `${dir}/ports.json`])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/with a filter/),
  });
  expect(
    await rollcall([
      'check',
      '--station',
      '--require',
      'serial',
      '--report',
      `${import.meta.filename}/{serial}.html`,
      ...on,
    ]),
  ).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/Cannot make the folder .* a file is in the way/),
  });
});

it('waits for a reader that enumerates late, and no longer than asked', async () => {
  const root = new Sysroot();
  const args = ['check', '--require', 'fingerprint', '--sysroot', root.dir, '--wait'];
  const waiting = startRollcall([...args, '100']);
  expect((await rollcall([...args, '0.5'])).status).toBe(1);
  root.usb('1-4', READER);
  expect(await waiting.exited).toBe(0);
});

it("checks a scan that PowerShell saved, and does not take a filtered one's word for the rest", async () => {
  const [{ on }, file] = [tablet(), `${scratch()}/scan.json`];
  const statusAfter = async (...filter) => {
    writeFileSync(
      file,
      Buffer.from(
        `\ufeff${(await rollcall(['scan', '--json', ...on, ...filter])).stdout}`,
        'utf16le',
      ),
    );
    return (await rollcall(['check', '--require', 'fingerprint', '--snapshot', file])).status;
  };
  expect([await statusAfter('--kind', 'serial'), await statusAfter()]).toEqual([3, 0]);
  const byId = async (vendorId) => {
    writeFileSync(`${file}.yaml`, `require: [{ vendorId: ${vendorId} }]`);
    return (await rollcall(['check', `${file}.yaml`, '--snapshot', file])).status;
  };
  expect([await byId('1d6b'), await byId('dead')]).toEqual([3, 1]);
});

it('spools a result while the server is down, and files it once', async () => {
  const [{ on }, port, dataDir, own] = [tablet(), await freePort(), scratch(), scratch()];
  const args = [
    'check',
    '--require',
    'fingerprint',
    ...on,
    '--data-dir',
    own,
    '--server',
    `http://127.0.0.1:${port}`,
    '--enroll-token',
    await createToken(dataDir, 'enroll'),
  ];
  expect(await rollcall([...args, '--operator', 'first'])).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/Not filed yet/),
  });
  const server = await startCentral({ dataDir, port });
  expect(await rollcall([...args, '--operator', 'second'])).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect(
    (await server.get('results')).items
      .map(({ operator, host }) => `${operator} ${host.serialNumber}`)
      .sort(),
  ).toEqual(['first SN-42', 'second SN-42']);
  expect(readdirSync(`${own}/results`)).toEqual([]);
});

describeWith(['socat'], 'a baud requirement', () => {
  it('probes the port', async () => {
    const { root, on } = tablet();
    mkdirSync(`${root.dir}/dev`);
    await startPty(`${root.dir}/dev/ttyUSB0`);
    root.write('m.yaml', 'require: [{ kind: serial, baud: 115200 }]');
    expect((await rollcall(['check', `${root.dir}/m.yaml`, ...on])).status).toBe(0);
  });
});

describeWith(['chromium', 'dig'], 'a verdict', () => {
  it('is reported in four formats, in which text stays text', async () => {
    const [{ root, on }, dir] = [tablet('../SN 42'), scratch()];
    const operator = '=cmd|"<b>&操作';
    root.write('m.yaml', 'require: [fingerprint, camera]');
    const hash = createHash('sha256')
      .update(readFileSync(`${root.dir}/m.yaml`))
      .digest('hex');
    const reports = ['json', 'xml', 'csv', 'html'].flatMap((type) => [
      '--report',
      `${dir}/{serial}.${type}`,
    ]);
    expect(
      (
        await rollcall([
          'check',
          `${root.dir}/m.yaml`,
          ...on,
          '--operator',
          operator,
          '--station-id',
          'L3',
          ...reports,
        ])
      ).status,
    ).toBe(1);
    const read = (type) => readFileSync(`${dir}/___SN_42.${type}`, 'utf8');
    expect(JSON.parse(read('json'))).toMatchObject({
      verdict: 'fail',
      operator,
      stationId: 'L3',
      manifestHash: hash,
      host: { serialNumber: '../SN 42' },
    });
    expect(parse(read('csv'), { bom: true, columns: true })).toMatchObject([
      { verdict: 'pass', operator: `'${operator}` },
      { verdict: 'fail', requirement: 'Camera' },
    ]);
    const { page } = await openPage(pathToFileURL(`${dir}/___SN_42.html`).href);
    expect(await page.locator('body').innerText()).toContain(operator);
    const junit = await page.evaluate((xml) => {
      const parsed = new globalThis.DOMParser().parseFromString(xml, 'text/xml');
      return [
        parsed.querySelector('[name=operator]').getAttribute('value'),
        parsed.querySelector('failure').parentNode.getAttribute('name'),
      ];
    }, read('xml'));
    expect(junit).toEqual([operator, 'Camera']);
  });

  it("reaches DNS and the dashboard from an agent's manifest, for a reader that was never seen", async () => {
    const root = new Sysroot();
    root.write('m.csv', 'kind\nfingerprint');
    const up = await startUp(root.dir, { args: ['--manifest', `${root.dir}/m.csv`] });
    const txt = async (prefix = '') =>
      (await up.dns.short(`${prefix}tab-017.rollcall.internal`, 'TXT')).join();
    expect([await txt(), await txt('fingerprint.')]).toEqual([
      expect.stringContaining('"check=fail" "missing=fingerprint"'),
      '"present=0" "count=0"',
    ]);
    const { page } = await openPage(up.dashboard);
    await page.getByText('Not connected').first().waitFor();
    root.usb('1-4', READER);
    await expect.poll(txt).toContain('"check=pass" "missing="');
    await page.getByText('Not connected').first().waitFor({ state: 'detached' });
  });
});

describeWith(['tmux'], 'the station view', () => {
  it('fills the terminal, flips when the reader is plugged in, and exits with the verdict', async () => {
    const root = new Sysroot();
    const socket = ['-u', '-S', `${scratch()}/tmux`];
    await must('tmux', [
      ...socket,
      'new',
      '-d',
      '-x',
      '80',
      '-y',
      '24',
      `${process.execPath} ${MAIN} check --station --require fingerprint --sysroot ${root.dir}; echo status $?; cat`,
    ]);
    defer(() => run('tmux', [...socket, 'kill-server']));
    const screenWith = (text) =>
      until(async () =>
        (await must('tmux', [...socket, 'capture-pane', '-p']))
          .split('\n')
          .filter((_, __, lines) => lines.join().includes(text))
          .join('\n'),
      );
    const failing = await screenWith('Not connected');
    expect([
      failing.startsWith('X X X'),
      failing.split('\n').filter((line) => line.includes('█')).length >= 10,
    ]).toEqual([true, true]);
    root.usb('1-4', READER);
    expect(await screenWith('PASS')).not.toMatch(/X X|Not connected/);
    await must('tmux', [...socket, 'send-keys', 'q']);
    expect(await screenWith('status')).toContain('status 0');
  });
});

it('learns from a unit with a broken part only when told to leave that out', async () => {
  const [{ on }, file] = [tablet(), `${scratch()}/scan.json`];
  const scan = JSON.parse((await rollcall(['scan', '--json', ...on])).stdout);
  scan.devices.push({
    id: 'broken',
    kind: 'camera',
    name: 'Rear camera',
    status: 'error',
    bus: 'usb',
  });
  writeFileSync(file, JSON.stringify(scan));
  expect(await rollcall(['learn', '--snapshot', file])).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/Rear camera/),
  });
  expect(await rollcall(['learn', '--snapshot', file, '--leave-out-broken'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/# Left out: Rear camera/),
  });
});
