// The built product on Windows' Node under Wine, with a pseudo-terminal as COM12.
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { beforeAll, beforeEach, expect, it } from 'vitest';
import { CLASS_GUIDS } from '../../inventory/classes.js';
import { ftdiPort } from '../probes/windows-nodes.js';
import { startPlug, WIRINGS } from '../rigs/loopback-plug.js';
import { describeWith } from '../rigs/peers.js';
import { ROOT, start, until } from '../rigs/process.js';
import { startWine, WINE } from '../rigs/wine.js';

const ADAPTER = `System\\CurrentControlSet\\Enum\\${ftdiPort('A', 'COM12').instanceId}`;

const RUN_ONE = `
  import { runDeviceTest } from './dist/device-tests/run.js';
  const { path = 'COM12', baud, ...row } = JSON.parse(process.argv[2]);
  const request = { device: { port: { path } }, baud, row };
  console.log(JSON.stringify(await runDeviceTest('loopback', request, () => {}, new AbortController().signal)));`;

/**
 * Notes the console's mode before, during and after a check, as another program on that console
 * would see it.
 */
const WATCH_CONSOLE = `
  import { spawn } from 'node:child_process';
  import { writeFileSync } from 'node:fs';
  import { kernel32 } from './dist/probes/windows/native/win32.js';
  const input = kernel32.CreateFileW('CONIN$', 0xc0000000, 3, null, 3, 0, 0);
  const modes = [];
  const note = () => {
    const mode = Uint32Array.of(0);
    kernel32.GetConsoleMode(input, mode);
    if (modes.at(-1) !== mode[0]) modes.push(mode[0]);
  };
  kernel32.SetConsoleMode(input, 0xe7);
  note();
  const timer = setInterval(note, 10);
  const args = ['C:/app/dist/cli/main.js', 'check', '--require', 'serial', '--hold', '1'];
  spawn(process.execPath, args, { stdio: 'inherit' }).on('exit', (status) => {
    clearInterval(timer);
    note();
    writeFileSync('C:/modes.json', JSON.stringify({ status, modes }));
  });`;

describeWith([...WINE], 'under Wine', () => {
  let wine, plug, shim;
  const loopback = async (row = {}, env = {}) => {
    const { status, stdout, stderr } = await wine
      .node(['C:\\app\\run-one.js', JSON.stringify(row)], env)
      .done();
    expect([status, stderr]).toEqual([0, '']);
    return JSON.parse(stdout);
  };
  const startCheck = (row, env = {}) => {
    const manifest = { require: [{ kind: 'serial', vendorId: '0403', test: 'loopback', ...row }] };
    return wine.rollcall(
      ['check', wine.write('manifest.json', JSON.stringify(manifest)), '--json'],
      env,
    );
  };
  // Those that a DCB holds. Wine sets the rest of a terminal's modes as it likes.
  const settings = async () =>
    (await plug.stty('-a')).match(/speed \d+|-?\b(cstopb|crtscts|ixon|ixoff)\b/g).join(' ');
  const SETTINGS = 'speed 57600 cstopb -crtscts ixon -ixoff';

  beforeAll(async () => {
    wine = await startWine();
    plug = startPlug(`${wine.drive}/pty`);
    // An empty COM1 keeps Wine from mapping this machine's own ports.
    await wine.setRegistry({
      [ADAPTER]: {
        ClassGUID: `{${CLASS_GUIDS.PORTS}}`,
        DeviceDesc: 'USB Serial Port',
        Service: 'FTSER2K',
      },
      [`${ADAPTER}\\Device Parameters`]: { PortName: 'COM12' },
      'Software\\Wine\\Ports': { COM12: `${wine.drive}/pty`, COM1: '/dev/null' },
    });
    await wine.restart();
    wine.write('app/run-one.js', RUN_ONE);
    shim = { TEST_DLL: await wine.compile(`${ROOT}test/rigs/windows/serial.c`, 'serial.dll') };
  });
  beforeEach(async () => {
    plug.wiring = (bytes) => bytes;
    plug.heard = [];
    await plug.stty('57600', 'cstopb', 'ixon');
  });

  it.each(WIRINGS)('judges a plug that %s, and restores the port', async (_, wiring, outcome) => {
    plug.wiring = wiring;
    expect(await loopback()).toMatchObject(outcome);
    expect([plug.heard, await settings()]).toEqual([[...Array(256).keys()], SETTINGS]);
  });

  it('passes a whole check with both pairs of control lines', async () => {
    const { status, stdout, stderr } = await startCheck(
      { baud: 115200, handshake: 'both' },
      { ...shim, TEST_PLUG: 'rts dtr' },
    ).done();
    expect(status, stdout + stderr).toBe(0);
    const reason =
      'All 256 byte values came back at 115200 baud. CTS follows RTS. DSR follows DTR.';
    expect(JSON.parse(stdout).steps).toMatchObject([{ verdict: 'pass', reason }]);
  });

  it('fails a stuck control line, if the row asks for it', async () => {
    const env = { ...shim, TEST_PLUG: 'rts' };
    expect(await loopback({ handshake: 'rts-cts' }, env)).toMatchObject({ verdict: 'pass' });
    expect(await loopback({ handshake: 'both' }, env)).toMatchObject({
      verdict: 'fail',
      cause: 'no-handshake',
      reason: expect.stringMatching(/baud\. DSR does not follow DTR/),
    });
  });

  it('fails a rate that is refused, and leaves a busy port unknown', async () => {
    expect(await loopback({ baud: 460800 }, shim)).toMatchObject({
      verdict: 'fail',
      cause: 'wrong-baud',
    });
    expect(await loopback({ path: 'COM67' }, shim)).toEqual({
      verdict: 'unknown',
      reason: expect.stringMatching(/in use/),
    });
    expect([plug.heard, await settings()]).toEqual([[], SETTINGS]);
  });

  it('restores the port after Ctrl-C', async () => {
    plug.wiring = () => [];
    const checking = startCheck({ baud: 300 });
    await until(() => plug.heard.length > 0);
    expect(await settings()).toMatch(/^speed 300 -cstopb/);
    expect([await checking.stop('SIGINT'), await settings()]).toEqual([3, SETTINGS]);
  });

  it('ends at the deadline, or at Ctrl-C, when the driver hangs', async () => {
    const env = { ...shim, TEST_HANG: '1' };
    expect(await loopback({}, env)).toEqual({
      verdict: 'unknown',
      reason: expect.stringMatching(/does not answer/),
    });
    plug.heard = [];
    const checking = startCheck({}, env);
    await until(() => plug.heard.length > 0);
    expect(await checking.stop('SIGINT')).toBe(3);
    expect(JSON.parse(checking.stdout()).steps).toMatchObject([{ cause: 'aborted' }]);
  });

  it('turns QuickEdit off during a check, and on again', async () => {
    const script = wine.write('app/watch-console.js', WATCH_CONSOLE);
    // Wine makes a console of the terminal that it is started on.
    const env = { PATH: process.env.PATH, WINEPREFIX: dirname(wine.drive), WINEDEBUG: '-all' };
    await start(
      'script',
      ['-qc', `/usr/lib/wine/wine64 C:/app/node.exe '${script}'`, '/dev/null'],
      { env },
    ).exited;
    expect(JSON.parse(readFileSync(`${wine.drive}/modes.json`, 'utf8'))).toEqual({
      status: 0,
      modes: [0xe7, 0xa7, 0xe7],
    });
  });
});
