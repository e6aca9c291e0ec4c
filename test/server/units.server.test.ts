import { readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { sql } from 'kysely';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { ResultSpool } from '../../agent/results/result-spool.js';
import { StateFile } from '../../support/files/state-file.js';
import { copyStore } from '../../server/store/copy.js';
import { prune } from '../../server/store/history.js';
import { SERIAL_KEYS_MIGRATION } from '../../server/store/migrations/007-serial-keys.js';
import { openStore } from '../../server/open-store.js';
import { loadUnit } from '../../server/units/detail.js';
import { fileResult } from '../../server/units/file-result.js';
import { addHostParts } from '../../server/units/host-parts.js';
import { search } from '../../server/units/search.js';
import { yieldOf } from '../../server/units/yield.js';
import { POSTGRES } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { startPostgres } from '../rigs/postgres.js';
import { must, ROOT } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';
import { join } from '../rigs/scripted-agent.js';
import { startCentral } from '../rigs/up.js';

const HOUR = 3_600_000;
const NO_READER = {
  name: 'Reader',
  verdict: 'fail',
  found: 0,
  expected: '1',
  reason: 'Gone.',
  cause: 'missing',
};
const step = (name, verdict, cause) => ({
  name,
  verdict,
  cause,
  reason: '',
  ms: 1.5,
  measurements: {},
});
const part = (kind, serialNumber, productId = '0001') => ({
  id: `${kind}-${productId}`,
  kind,
  name: `A ${kind}`,
  status: 'ok',
  bus: 'usb',
  vendorId: '046d',
  productId,
  serialNumber,
});
const released = (file) => gunzipSync(readFileSync(`${ROOT}test/formats/1/${file}`));

let records = 0;
function record(serial, verdict = 'pass', more = {}) {
  return {
    schema: 1,
    id: `r${records++}`,
    time: new Date().toISOString(),
    host: { id: 'bench', name: 'bench', model: 'T10' },
    serial,
    verdict,
    manifestHash: 'h',
    requirements: [],
    required: [],
    missing: [],
    ...more,
  };
}

async function open(location) {
  const store = await openStore(location);
  defer(() => store.db.destroy());
  return store;
}

async function expectReleasedUnit({ db }) {
  expect(await loadUnit(db, 'sn-42')).toMatchObject({
    serial: 'SN-42',
    product: 'T10',
    line: '3',
    station: 'L3-2',
    verdict: 'pass',
    runs: [{ time: '2026-12-20T13:03:23.123Z' }],
    host: { name: 'tab-017' },
  });
  expect((await search(db, 'n-4')).units).toMatchObject([{ serial: 'SN-42' }]);
  expect((await search(db, '0285b')).parts).toMatchObject([
    { serialNumber: 'A50285BI', hostName: 'tab-017' },
  ]);
}

function releasedSqlite() {
  const file = `${scratch()}/rollcall.db`;
  writeFileSync(file, released('sqlite.db.gz'));
  return open(file);
}

/** The tests share a server, and each has serial numbers of its own. */
function unitSuite(newDatabase) {
  let server, location, db, token;
  beforeAll(async () => {
    server = await startCentral({ database: await newDatabase() });
    location = server.database ?? `${server.dataDir}/rollcall.db`;
    db = (await open(location)).db;
    token = await server.token('enroll', { tags: { site: 'sz', line: '3' } });
  });
  const post = (body, query = '', as = token) => server.send('POST', `results${query}`, body, as);
  const serials = async (query) =>
    (await server.get(`units?${query}`)).items.map(({ serial }) => serial).sort();

  it('tells the overview of a record, and gives its unit under any spelling', async () => {
    expect((await server.get('overview')).hasRecords).toBe(false);
    const serial = `Ab/%?# "序_${'x'.repeat(900)}`;
    await post(record(serial, 'pass', { stationId: 'S1' }));
    expect((await server.get('overview')).hasRecords).toBe(true);
    expect(await server.get(`units/${encodeURIComponent(serial.toUpperCase())}`)).toMatchObject({
      serial,
      product: 'T10',
      site: 'sz',
      line: '3',
      station: 'S1',
      runs: [{ tags: { site: 'sz', line: '3' } }],
    });
    const found = (piece) => serials(`q=${encodeURIComponent(piece)}`);
    expect(await Promise.all(['b/%', '"序_', '序', 'a%x', 'a_/'].map(found))).toEqual([
      [serial],
      [serial],
      [serial],
      [],
      [],
    ]);
    const statuses = [];
    for (const path of [
      'units/none',
      'units/%00',
      'yield?timeZone=Mars',
      'yield?from=today',
      'search',
    ])
      statuses.push((await server.get(path)).status);
    expect(statuses).toEqual([404, 404, 400, 400, 400]);
  });

  it('takes no notice of invisible characters', async () => {
    const spellings = [
      'ZW-1\u200b',
      'ZW-1',
      '\ufeffZW\u00ad-1',
      'Z\u202eW-1\u3164',
      'zw-\u{e0041}1\ufe0f',
      'ＺＷ-1\x1d',
    ];
    for (const serial of spellings)
      await fileResult(db, record(serial, 'pass', { product: 'ZW' }), {}, 1000);
    await fileResult(db, record('\u200b', 'pass', { product: 'ZW' }), {}, 1000);
    expect(await server.get('yield?product=ZW')).toMatchObject({
      units: 1,
      withoutSerial: { runs: 1 },
    });
    expect(await server.get('unit?serial=zw%E2%81%A0-1')).toMatchObject({
      serial: 'ZW-1',
      runs: 6,
    });
    expect((await server.get('search?q=zw%E2%80%8B-')).units).toMatchObject([{ serial: 'ZW-1' }]);
    expect(await server.get('search?q=%E2%80%8B')).toEqual({ units: [], hosts: [], parts: [] });
  });

  it('gives the runs of a unit in pages, whatever its serial number', async () => {
    for (const [id, at] of Object.entries({ e: 3000, a: 1000, b: 2000, c: 2000, d: 2000 }))
      await fileResult(db, record('..', 'pass', { id }), {}, at);
    expect(await server.get('unit?serial=..')).toMatchObject({
      serial: '..',
      runs: 5,
      lastRun: { id: 'e', number: 5 },
    });
    const pages = [];
    for (let after = ''; after !== null;) {
      const page = await server.get(`runs?serial=..&limit=2&after=${after}`);
      pages.push(page.items.map(({ id, number }) => id + number));
      after = page.next;
    }
    expect(pages).toEqual([['e5', 'd4'], ['c3', 'b2'], ['a1']]);
    const statuses = [];
    for (const path of ['unit?serial=.', 'runs?serial=.', 'unit', 'runs?serial=..&after=x'])
      statuses.push((await server.get(path)).status);
    expect(statuses).toEqual([404, 404, 400, 400]);
  });

  it('joins the stored units and parts that invisible characters kept apart', async () => {
    const location = (await newDatabase()) ?? `${scratch()}/rollcall.db`;
    const old = (await open(location)).db;
    const file = (serial, verdict, at, line, ...parts) =>
      fileResult(
        old,
        record(serial, verdict, { devices: parts.map((each) => part('camera', each)) }),
        { line },
        at,
      );
    await file('M-1', 'pass', 2000, 'repair', 'CAM-1');
    await file('M~-1', 'fail', 1000, '3', 'CAM-1', 'CAM-0');
    await file('M-1~', 'unknown', 3000, 'audit', 'CAM~-1');
    await file('N~-2', 'pass', 1000, '3', 'CAM~-2');
    await file('O-3', 'pass', 1000, '3', 'CAM-2');
    await file('~', 'pass', 1000, '3', 'CAM-1');
    await sql`update results set record = replace(record, '~', ${'\u200b'})`.execute(old);
    await addHostParts(old, [{ host_id: 'h', serial: 'DISK~-1', kind: 'storage', name: 'Disk' }]);
    // As an earlier release stored them, with a zero-width space in the place of each tilde.
    const hide = (text) => text.replace('~', '\u200b');
    for (const table of ['units', 'parts', 'host_parts'])
      for (const row of await old.deleteFrom(table).returningAll().execute())
        await old
          .insertInto(table)
          .values({ ...row, serial: hide(row.serial), serial_key: hide(row.serial_key) })
          .execute();
    await SERIAL_KEYS_MIGRATION.up(old);
    await old.deleteFrom('tallies').execute();
    await old.updateTable('units').set({ certified: null }).execute();

    const { db } = await open(location);
    expect(await loadUnit(db, 'M-1')).toMatchObject({
      serial: 'M-1',
      line: '3',
      firstVerdict: 'fail',
      verdict: 'unknown',
      lastRunAt: '1970-01-01T00:00:03.000Z',
      flagged: false,
      runs: [{ verdict: 'fail' }, { verdict: 'pass' }, { verdict: 'unknown' }],
      parts: [{ serialNumber: 'CAM-1', alsoIn: [] }, { serialNumber: 'CAM-0' }],
    });
    expect(await loadUnit(db, 'O-3')).toMatchObject({
      flagged: true,
      parts: [{ alsoIn: ['N-2'] }],
    });
    expect((await search(db, 'n-2')).units).toMatchObject([{ serial: 'N-2', flagged: true }]);
    expect((await search(db, 'm-1')).units).toMatchObject([{ serial: 'M-1', runs: 3 }]);
    expect(await db.selectFrom('host_parts').select('serial_key').execute()).toEqual([
      { serial_key: 'DISK-1' },
    ]);
    expect(await yieldOf(db, { step: 'day' })).toMatchObject({
      units: 3,
      firstPass: 2,
      withoutSerial: { runs: 1 },
    });
  });

  it('counts a unit where and when its first run was, in whatever order runs arrive', async () => {
    const file = (serial, verdict, time, line, more = {}) =>
      fileResult(
        db,
        record(serial, verdict, { product: 'Y', ...more }),
        { line },
        Date.parse(time),
      );
    await file('Y1', 'pass', '2025-03-09T12:00Z', 'repair');
    const steps = [
      step('Tone', 'fail', 'silence'),
      step('Tone', 'fail', 'silence'),
      step('Screen', 'unknown', 'skipped'),
    ];
    await file('y1', 'fail', '2025-03-09T04:59Z', 'a', { requirements: [NO_READER], steps });
    await file('Y2', 'fail', '2025-03-09T05:00Z', 'a', { steps });
    const reader = { ...NO_READER, verdict: 'pass', cause: undefined };
    await file('Y3', 'pass', '2025-03-10T03:59Z', 'b', { requirements: [reader] });
    await file('Y3', 'fail', '2025-03-12T00:00Z', 'b', { requirements: [NO_READER] });
    await file('Y4', 'unknown', '2025-03-10T04:00Z', 'b');
    await file(undefined, 'pass', '2025-03-09T12:00Z', 'a');
    // New York's clocks went forward on 9 March 2025, which had 23 hours.
    const scope = 'product=Y&timeZone=America/New_York';
    expect(await server.get(`yield?${scope}`)).toMatchObject({
      units: 4,
      firstPass: 1,
      finalPass: 1,
      failures: [
        { name: 'Tone', cause: 'silence', units: 2 },
        { name: 'Reader', cause: 'missing', units: 1 },
      ],
      series: [
        { from: '2025-03-08T05:00:00.000Z', units: 1, finalPass: 1 },
        {
          from: '2025-03-09T05:00:00.000Z',
          to: '2025-03-10T04:00:00.000Z',
          units: 2,
          firstPass: 1,
        },
        { from: '2025-03-10T04:00:00.000Z', units: 1 },
      ],
      lines: [
        { line: 'a', units: 2 },
        { line: 'b', units: 2 },
      ],
      withoutSerial: { runs: 1, passed: 1 },
    });
    const starts = async (query) =>
      (await server.get(`yield?product=Y&${query}`)).series.map(({ from }) => from.slice(5, 16));
    expect(await starts('step=week')).toEqual(['03-03T00:00', '03-10T00:00']);
    expect(await starts('step=hour&timeZone=Asia/Kathmandu')).toEqual([
      '03-09T04:15',
      '03-10T03:15',
    ]);
    expect(await serials(`${scope}&from=2025-03-09&to=2025-03-10`)).toEqual(['Y2', 'Y3']);
    expect(await serials(`${scope}&failure=Reader&cause=missing`)).toEqual(['y1']);
    expect(await serials(`${scope}&verdict=fail`)).toEqual(['Y2', 'Y3']);
    const { next } = await server.get(`units?${scope}&limit=3`);
    expect(await serials(`${scope}&after=${next}`)).toEqual(['y1']);
    expect(await (await server.request('GET', 'export/units.csv?q=y3')).text()).toContain(
      'Y3,Y,fail,pass,2,2025-03-10T03:59:00.000Z,2025-03-12T00:00:00.000Z,,b,,false',
    );
  });

  it("gives a run its true time, whatever the unit's clock says", async () => {
    const dataDir = scratch();
    const spool = new ResultSpool(dataDir);
    // As the first release spooled it, without the uptime.
    const spooled = { record: record('CLOCK-1', 'pass', { time: '2001-01-01T00:00:00.000Z' }) };
    new StateFile(`${dataDir}/results/1.json`).write(spooled);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.parse('2001-01-01T05:00Z') });
    await spool
      .flush({ url: new URL(server.url) }, () => [token], AbortSignal.timeout(20_000))
      .finally(() => vi.useRealTimers());
    const ago = (hours) => new Date(Date.now() - hours * HOUR).toISOString();
    await post(record('CLOCK-2', 'pass', { time: ago(48) }));
    await post(record('CLOCK-3', 'pass', { time: ago(-48) }));
    await post(record('CLOCK-4', 'pass', { time: '1970-01-01T00:01:00Z' }), `?sentAt=${ago(0)}`);
    await post(record('CLOCK-5', 'pass', { time: ago(3) }), '?sentAt=1970-01-01T00:01:00Z');
    const { items } = await server.get('units?q=clock');
    const ages = items.map(({ firstRunAt }) =>
      Math.round((Date.now() - Date.parse(firstRunAt)) / HOUR),
    );
    expect(ages.reverse()).toEqual([5, 48, 0, 0, 3]);
    expect((await server.get('units/clock-1')).runs[0].unitTime).toBe('2001-01-01T00:00:00.000Z');
  });

  it('flags a part that is in two units, and no other', async () => {
    const webcam = [part('camera', 'Cam-777'), part('audio', 'Cam-777')];
    await post(record('P1', 'fail', { devices: webcam }));
    await post(
      record('P2', 'pass', {
        devices: [part('camera', 'Cam-777', '0002'), part('storage', 'Cam-777')],
      }),
    );
    await post(record('P1', 'fail', { devices: webcam }));
    expect(await serials('flagged=true')).toEqual([]);
    await post(record('P1', 'pass', { devices: [part('camera', 'Cam-888')] }));
    await post(record('P3', 'pass', { devices: [part('audio', 'CAM-777')] }));
    expect(await serials('flagged=true')).toEqual(['P1', 'P3']);
    expect((await server.get('units/P1')).parts).toMatchObject([
      { serialNumber: 'Cam-777', current: false, alsoIn: ['P3'] },
      { serialNumber: 'Cam-888', current: true, alsoIn: [] },
    ]);
    expect(await serials('q=m-77')).toEqual(['P1', 'P2', 'P3']);
    expect((await server.get('search?q=m-77')).parts.map(({ unit }) => unit)).toEqual([
      'P3',
      'P2',
      'P1',
    ]);
  });

  it('files each run once when two servers get them at the same time', async () => {
    const other = server.database ? (await open(location)).db : db;
    const runs = Array.from({ length: 30 }, (_, n) =>
      record(`RACE-${n % 2}`, n < 28 ? 'fail' : 'pass', { devices: [part('camera', 'shared')] }),
    );
    const filed = await Promise.all(
      runs.flatMap((run, n) => [db, other].map((to) => fileResult(to, run, {}, n))),
    );
    expect(filed.filter(Boolean)).toHaveLength(30);
    const unit = { runs: 15, firstVerdict: 'fail', verdict: 'pass', flagged: true };
    expect((await server.get('units?q=race')).items).toMatchObject([unit, unit]);
  });

  it('finds a whole serial number among many newer ones that hold it', async () => {
    await db.transaction().execute(async (tx) => {
      for (let n = 0; n <= 25; n++) await fileResult(tx, record(`W-1${n || ''}`), {}, 0);
    });
    const { units } = await server.get('search?q=w-1');
    expect([units.length, units[0].serial, units[1].serial]).toEqual([20, 'W-1', 'W-125']);
  });

  it('lists units by a piece that thousands of parts have', async () => {
    const devices = Array.from({ length: 2000 }, (_, n) => part('storage', `many-${n}`));
    await fileResult(db, record('FEW', 'pass', { devices: [part('storage', 'many-x')] }), {}, 0);
    await fileResult(db, record('RACK', 'pass', { devices }), {}, 0);
    await fileResult(db, record('MANY-OWN'), {}, 0);
    expect(await serials('q=any-')).toEqual(['FEW', 'MANY-OWN', 'RACK']);
  });

  it('follows a host through a reimage, and finds its parts after their events are pruned', async () => {
    const marks = { firmware: 'f1', mac: 'm1' };
    const facts = { marks, token, name: 'tab', serialNumber: 'FW-9000' };
    const adapter = part('serial', 'FT-Gone1');
    const agent = await join(server, 'before', { ...facts, devices: [adapter] });
    await agent.pull(adapter);
    const run = record('LABEL-9', 'pass', { host: { id: 'before', name: 'tab' } });
    await post(run, '', agent.credential);
    await agent.leave();
    await join(server, 'after', facts);
    await post(run);
    await prune(db, Date.now() + HOUR);
    expect((await server.get('events')).items).toEqual([]);
    expect(await server.get('units/label-9')).toMatchObject({
      line: '3',
      runs: [{ id: run.id }],
      host: { id: 'after' },
    });
    expect((await server.get('search?q=t-GONE')).parts).toMatchObject([
      { serialNumber: 'FT-Gone1', hostId: 'after' },
    ]);
    expect((await server.get('search?q=W-900')).hosts).toMatchObject([{ id: 'after' }]);
  });
}

describe('units on SQLite', () => {
  unitSuite(() => undefined);
  it("are made from version 1's records", async () => expectReleasedUnit(await releasedSqlite()));

  it('are made at the next start if making them was interrupted, and only once', async () => {
    const file = `${scratch()}/rollcall.db`;
    writeFileSync(file, released('sqlite.db.gz'));
    const { db } = await open(file);
    for (const table of ['units', 'runs', 'run_facts', 'steps', 'parts', 'host_parts'])
      await db.deleteFrom(table).execute();
    await expectReleasedUnit(await open(file));
    await expectReleasedUnit(await open(file));
  });
});

describeWith(['postgres'], 'units on PostgreSQL', () => {
  let postgres;
  beforeAll(async () => void (postgres = await startPostgres()));
  unitSuite(() => postgres.database());

  it("are made from version 1's records", async () => {
    const database = await postgres.database();
    await must(`${POSTGRES}/psql`, ['-X', '-v', 'ON_ERROR_STOP=1', database], {
      input: String(released('postgres.sql.gz')),
    });
    await expectReleasedUnit(await open(database));
  });

  it('move from SQLite, to a database whose user may not add extensions', async () => {
    const database = await postgres.database();
    await postgres.query(database, 'create user plain; grant all on schema public to plain');
    const target = await open(database.replace('rollcall@', 'plain@'));
    expect(
      await postgres.query(database, "select count(*) from pg_extension where extname = 'pg_trgm'"),
    ).toBe('0');
    await copyStore(await releasedSqlite(), target);
    await expectReleasedUnit(target);
    await fileResult(target.db, record('NEW'), {}, 0);
    expect((await loadUnit(target.db, 'new')).runs).toHaveLength(1);
  });
});
