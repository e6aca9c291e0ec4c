// When a station starts, stops and says PASS, through the built command and a real server.
import { readdirSync, readFileSync } from 'node:fs';
import { get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { freePort, rollcall, startRollcall, until } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { createToken, startCentral } from '../rigs/up.js';

const SCREEN = { name: 'Screen', ask: 'Is it whole?' };
const CASE = { name: 'Case', ask: 'Is it shut?' };

function tablet(manifest = {}) {
  const root = new Sysroot();
  root.usb('1-4', READER);
  root.write('m.json', JSON.stringify({ require: ['fingerprint'], hold: 0, ...manifest }));
  return { root, args: ['check', `${root.dir}/m.json`, '--sysroot', root.dir, '--json'] };
}

const recordsOf = ({ stdout }) => stdout.match(/.+/g)?.map((line) => JSON.parse(line)) ?? [];

async function webStation(args: string[]) {
  const station = startRollcall([...args, '--station', '--web']);
  const [link] = await station.waitFor(/http:\S+/);
  const post = (path: string, body = {}) =>
    fetch(link + path, { method: 'POST', body: JSON.stringify(body) });
  /** Follows the display as a page does. */
  function open() {
    let text = '';
    const request = get(`${link}events`, (reply) =>
      reply.setEncoding('utf8').on('data', (chunk) => (text += chunk)),
    ).on('error', () => {});
    const close = () => void request.destroy();
    defer(close);
    const displays = () => [...text.matchAll(/^data: (.+)\n/gm)].map(([, one]) => JSON.parse(one));
    const shows = (isWanted) => until(() => displays().slice(-1).find(isWanted));
    return { close, displays, shows, verdict: (word) => shows(({ verdict }) => verdict === word) };
  }
  return { station, post, open };
}

async function absentServer() {
  const [dataDir, port] = [scratch(), await freePort()];
  const token = await createToken(dataDir, 'enroll');
  const url = `http://127.0.0.1:${port}`;
  const flags = ['--server', url, '--enroll-token', token, '--data-dir', scratch()];
  return { flags, start: () => startCentral({ dataDir, port }) };
}

it('makes no record of a station whose page was never opened', async () => {
  const { station } = await webStation(tablet({ require: ['camera'] }).args);
  expect([await station.stop(), station.stdout]).toEqual([3, '']);
});

it('asks again if the time ran out while the page was closed, and not if it was open', async () => {
  const { args } = tablet({ steps: [{ ...SCREEN, timeout: 1 }] });
  const { station, open } = await webStation(args);
  const first = open();
  await first.shows(({ prompt }) => prompt?.id === 1);
  first.close();
  // The question's own time must pass, and nothing is there to see it do so.
  await sleep(1500);
  expect(station.stdout).toBe('');
  const second = open();
  await second.shows(({ prompt }) => prompt?.id === 2);
  await second.verdict('unknown');
  await station.stop();
  expect(recordsOf(station)).toMatchObject([
    { steps: [{ reason: expect.stringMatching(/Nobody answered/) }] },
  ]);
});

it('holds a pass back while a forbidden part is plugged in, and makes no run of that', async () => {
  const { root, args } = tablet({ require: [{ kind: 'fingerprint', max: 1 }] });
  const { station, open, post } = await webStation(args);
  const page = open();
  await page.verdict('pass');
  const extra = root.usb('1-5', { ...READER, serial: 'OTHER' });
  await page.verdict('unknown');
  root.unplug(extra);
  await page.verdict('pass');
  await post('quit');
  expect([await station.exited, recordsOf(station)]).toMatchObject([0, [{ verdict: 'pass' }]]);
});

it('records a run that is stopped during a test, so that the next is no first pass', async () => {
  const { flags, start } = await absentServer();
  const server = await start();
  const { args } = tablet({ steps: [SCREEN, CASE] });
  const unit = (serial: string) => [...args, ...flags, '--serial', serial];
  const stopped = async (serial, signal, ...more) => {
    const checking = startRollcall([...unit(serial), ...more]);
    await checking.waitFor(/Is it whole/);
    return [await checking.stop(signal), JSON.parse(checking.stdout)];
  };
  const quit = async (serial) => {
    const { station, open, post } = await webStation(unit(serial));
    await open().shows(({ prompt }) => prompt);
    await post('quit');
    return [await station.exited, JSON.parse(station.stdout)];
  };
  const steps = [
    { name: 'Screen', verdict: 'unknown', cause: 'aborted' },
    { name: 'Case', cause: 'skipped' },
  ];
  const ends = [stopped('A', 'SIGINT'), stopped('B', 'SIGTERM', '--station'), quit('C')];
  for (const end of await Promise.all(ends))
    expect(end).toMatchObject([3, { verdict: 'unknown', filed: true, steps }]);

  await Promise.all(['A', 'B', 'C', 'D'].map((one) => rollcall(unit(one), { input: 'y\ny\n' })));
  expect(await server.get('yield')).toMatchObject({ units: 4, firstPass: 1, finalPass: 4 });
});

it('never shows PASS for a unit whose report cannot be written', async () => {
  const { root, args } = tablet();
  root.write('reports/A', 'in the way');
  const flags = ['--serial', 'A', '--report', `${root.dir}/reports/{serial}/r.html`];
  expect(await rollcall([...args.slice(0, -1), ...flags])).toMatchObject({
    status: 2,
    stdout: expect.stringMatching(/^UNKNOWN/),
    stderr: expect.stringMatching(/Do not ship.*r\.html: a file is in the way\.\n$/),
  });
  const { station, open } = await webStation([...args, ...flags]);
  const page = open();
  await page.verdict('unknown');
  expect(page.displays().map(({ verdict }) => verdict)).not.toContain('pass');
  expect(await station.stop()).toBe(2);
});

it('keeps trying with --must-file, and an open station passes once the server is back', async () => {
  const { flags, start } = await absentServer();
  const { root, args } = tablet();
  const { station, open } = await webStation([...args, ...flags, '--must-file', '--serial', 'A']);
  const page = open();
  await page.verdict('unknown');
  expect(page.displays().map(({ verdict }) => verdict)).not.toContain('pass');

  const report = `${root.dir}/r.json`;
  const more = ['--must-file', '--serial', 'B', '--report', report];
  const checking = startRollcall([...args, ...flags, ...more]);
  await until(() => readdirSync(root.dir).includes('r.json'));
  const server = await start();
  expect(await page.verdict('pass')).toMatchObject({ problems: [] });
  expect([await checking.exited, await station.stop()]).toEqual([0, 0]);
  const ids = [recordsOf(station)[0].id, JSON.parse(readFileSync(report, 'utf8')).id];
  const { items } = await server.get('results');
  expect(items.map(({ id }) => id).sort()).toEqual(ids.sort());
});
