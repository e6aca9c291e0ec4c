import { createHash } from 'node:crypto';
import { writeFileSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, it } from 'vitest';
import { openStore } from '../../server/open-store.js';
import { listUnits } from '../../server/units/list.js';
import { describeWith } from '../rigs/peers.js';
import { startPostgres } from '../rigs/postgres.js';
import { rollcall, ROOT } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';
import { join } from '../rigs/scripted-agent.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { startCentral } from '../rigs/up.js';

const sha256 = (text) => createHash('sha256').update(text).digest('hex');
const device = (kind, productId, more = {}) => ({
  id: `${kind}-${productId}`,
  kind,
  name: `The ${kind}`,
  status: 'ok',
  bus: 'usb',
  vendorId: '046d',
  productId,
  ...more,
});

function listSuite(newDatabase) {
  let server, token;
  let records = 0;
  beforeAll(async () => {
    server = await startCentral({ database: await newDatabase() });
    token = await server.token('enroll', { tags: { site: 'sz', line: '3' } });
  });
  async function file(serial, more = {}, query = '') {
    const record = {
      schema: 1,
      id: `r${records++}`,
      time: new Date().toISOString(),
      host: { id: 'bench', name: 'bench', model: 'T10' },
      serial,
      verdict: 'pass',
      manifestHash: 'h',
      requirements: [],
      required: [],
      missing: [],
      ...more,
    };
    expect((await server.send('POST', `results${query}`, record, token)).status).toBe(200);
    return record;
  }
  const serials = async (query) =>
    (await server.get(`units?${query}`)).items.map(({ serial }) => serial).sort();
  const exported = async (path) =>
    parse(await (await server.request('GET', `export/${path}`)).text(), { columns: true });

  it('keep the text that judged a run, after a change and after deletion', async () => {
    const first = '\ufeff# 指纹\r\nrequire: [{ kind: fingerprint, hint: Reseat it. }]\r\n';
    const second = 'require: [camera]';
    const { id } = await server.send('POST', 'manifests', { name: 'T10 v1.2', content: first });
    const root = new Sysroot();
    root.usb('1-4', READER);
    const where = ['--sysroot', root.dir, '--data-dir', scratch()];
    const central = ['--server', server.url, '--enroll-token', token];
    expect((await rollcall(['check', '--serial', 'REV-1', ...where, ...central])).status).toBe(0);
    await server.send('PUT', `manifests/${id}`, { name: 'T10', content: second });
    await server.send('PUT', `manifests/${id}`, { name: 'T10', content: 'require: [nonsense]' });
    await server.send('DELETE', `manifests/${id}`);

    const { manifestHash } = (await server.get('units/REV-1')).runs[0];
    expect(await server.get(`manifest-text?hash=${manifestHash}`)).toMatchObject({
      manifestId: id,
      name: 'T10 v1.2',
      content: first,
    });
    expect((await server.get(`manifests/${id}/revisions`)).items).toMatchObject([
      { content: second, hash: sha256(second), author: 'tester' },
      { content: first, hash: manifestHash, author: 'tester' },
    ]);
    expect((await server.get('manifest-text?hash=abc')).status).toBe(404);
    expect((await server.get('manifests/nothing/revisions')).status).toBe(404);
  });

  it("give a station its own stage's manifest, or none", async () => {
    const add = (name, model, more = '') =>
      server.send('POST', 'manifests', { name, model, content: `${more}\nrequire: [camera]` });
    const ask = async (query) => {
      const path = `manifests/assigned?model=S1&${query}`;
      const { manifest, stages } = await server.send('GET', path, undefined, token);
      return manifest?.file ?? stages;
    };
    await add('Plain', 'S*');
    await add('Other model', 'X1', 'stage: packing');
    expect([await ask(''), await ask('stage=final')]).toEqual(['Plain', 'Plain']);
    await add('Assembly', 'S1', 'stage: assembly');
    expect([await ask(''), await ask('stage=final')]).toEqual(['Assembly', ['assembly']]);
    await add('Final', 'S*', 'stage: final');
    expect([await ask('stage=assembly'), await ask('stage=final')]).toEqual(['Assembly', 'Final']);
    expect(await ask('')).toEqual(['assembly', 'final']);
    await server.send('POST', 'manifests', {
      name: 'Any',
      content: 'stage: one\nrequire: [camera]',
    });
    await server.send('POST', 'manifests', {
      name: 'Too',
      content: 'stage: two\nrequire: [camera]',
    });
    const where = ['--sysroot', new Sysroot().dir, '--data-dir', scratch()];
    const check = await rollcall([
      'check',
      ...where,
      '--server',
      server.url,
      '--enroll-token',
      token,
    ]);
    expect([check.status, check.stderr]).toEqual([
      2,
      expect.stringContaining('one, two. Choose one with --stage.'),
    ]);
    const agent = await join(server, 'staged', { model: 'S1' });
    await expect.poll(() => agent.manifests.at(-1)?.file).toBe('Assembly');
  });

  it("let a bench's own part flag no unit, until that is taken back", async () => {
    const scanner = ['input', 'serial'].map((kind) =>
      device(kind, '0001', { serialNumber: 'SCAN-1' }),
    );
    const camera = device('camera', '0002', { serialNumber: 'SCAN-1' });
    const mark = (bench, serialNumber = 'scan-1') => {
      const { kind, name, vendorId, productId } = scanner[0];
      const part = { kind, name, vendorId, productId, serialNumber };
      return server.send('POST', 'parts/bench', { ...part, bench });
    };
    await file('B-1', { devices: scanner });
    await file('B-2', { devices: [...scanner, camera] });
    await file('B-3', { devices: [...scanner, camera] });
    expect(await serials('flagged=true')).toEqual(['B-1', 'B-2', 'B-3']);
    expect([(await mark(true)).status, (await mark(true, 'none')).status]).toEqual([200, 404]);
    await file('B-4', { devices: scanner });
    expect(await serials('flagged=true')).toEqual(['B-2', 'B-3']);
    expect((await server.get('units/B-2')).parts).toMatchObject([
      { bench: true, alsoIn: [] },
      { bench: false, alsoIn: ['B-3'] },
    ]);
    await mark(false);
    expect(await serials('flagged=true')).toEqual(['B-1', 'B-2', 'B-3', 'B-4']);
    expect((await server.get('audit?limit=2')).items).toMatchObject([
      { action: 'part.unbench' },
      { action: 'part.bench', target: 'The input (scan-1)' },
    ]);
  });

  it('take back the parts of a void run, and their flags', async () => {
    const camera = (serialNumber) => ({ devices: [device('camera', '0002', { serialNumber })] });
    await file('V-1', camera('own'));
    await file('V-2', camera('other'));
    const { id } = await file('V-1', camera('other'));
    expect(await serials('q=V-&flagged=true')).toEqual(['V-1', 'V-2']);
    await server.send('POST', `results/${id}/void`, { reason: 'Wrong label.' });
    expect(await serials('q=V-&flagged=true')).toEqual([]);
    expect((await server.get('units/V-1')).parts).toMatchObject([{ serialNumber: 'own' }]);
  });

  it('filter units, with a total, and agree with the yield', async () => {
    const run = (serial, stage, operator, cause, devices = []) => {
      const verdict = cause ? 'fail' : 'pass';
      const steps = [{ name: stage, verdict, cause, reason: '', ms: 1, measurements: {} }];
      return file(serial, {
        product: 'F',
        stage,
        stationId: stage,
        operator,
        verdict,
        steps,
        devices,
      });
    };
    const reader = (driverVersion) => device('fingerprint', '538d', { driverVersion });
    await run('F-1', 'assembly', 'Ann', undefined, [
      reader('1.0'),
      device('camera', '0002', { driverVersion: '2.0' }),
    ]);
    await run('F-1', 'final', 'Bo', 'silence');
    await run('F-1', 'final', 'Bo');
    await run('F-2', 'assembly', 'Bo', 'loose', [reader('2.0')]);
    const mistake = await run('F-3', 'assembly', 'Cy', 'loose', [reader('2.0')]);
    await run('F-3', 'assembly', 'Ann');
    await server.send('POST', `results/${mistake.id}/void`, { reason: 'Wrong unit.' });
    const expected = {
      'stage=final': ['F-1'],
      'stage=assembly&firstVerdict=pass': ['F-1', 'F-3'],
      'operator=Bo': ['F-1', 'F-2'],
      'operator=Bo&stage=assembly': ['F-2'],
      'operator=Cy': [],
      'minRuns=3': ['F-1'],
      'maxRuns=1&verdict=fail': ['F-2'],
      'partModel=046D:538D': ['F-1', 'F-2'],
      'partModel=Camera': ['F-1'],
      'driverVersion=2.0': ['F-1', 'F-2'],
      'partModel=fingerprint&driverVersion=2.0': ['F-2'],
      'failure=final&cause=silence': ['F-1'],
    };
    for (const [query, units] of Object.entries(expected)) {
      expect(await serials(`product=F&${query}`), query).toEqual(units);
      expect((await server.get(`units?product=F&limit=1&${query}`)).total).toBe(units.length);
    }
    for (const scope of ['product=F', 'product=F&stage=final', 'product=F&station=final']) {
      const { failures } = await server.get(`yield?${scope}`);
      expect(failures).not.toEqual([]);
      for (const { name, cause, units } of failures)
        expect(await serials(`${scope}&failure=${name}&cause=${cause}`)).toHaveLength(units);
    }
    expect((await server.get('units?minRuns=some')).status).toBe(400);
    expect(await exported('units.csv?product=F')).toMatchObject([
      { serial: 'F-3', failures: '' },
      { serial: 'F-2', failures: 'assembly: loose' },
      { serial: 'F-1', failures: 'final: silence' },
    ]);
  });

  it("export a record's id, place and corrected time after the released columns", async () => {
    const time = '2001-01-01T00:00:00Z';
    const { id } = await file('Ex-1', { time, stage: 'final', purpose: 'golden' }, '?ageMs=60000');
    const [row] = await exported('results.csv?serial=Ex-1');
    expect(Object.keys(row).join()).toBe(
      'serialNumber,host,verdict,time,product,operator,stationId,manifestHash,problems,cause,model,receivedAt,id,site,line,stage,purpose,correctedTime,counts',
    );
    expect(row).toMatchObject({
      id,
      time,
      site: 'sz',
      line: '3',
      stage: 'final',
      purpose: 'golden',
      counts: 'false',
    });
    expect(Date.parse(row.receivedAt) - Date.parse(row.correctedTime)).toBeCloseTo(60_000, -4);
  });

  it('find records and events by any spelling of a serial number', async () => {
    await file('Sp-1');
    await file('SP-1');
    expect((await server.get('results?serial=ｓｐ-1')).items).toHaveLength(2);
    const agent = await join(server, 'spelled', { devices: [] });
    await agent.plug(device('camera', '0003', { serialNumber: 'Cam-9' }));
    expect((await server.get('events?serial=cAM-9')).items).toMatchObject([{ type: 'attached' }]);
  });
}

describe('lists on SQLite', () => {
  listSuite(async () => undefined);

  it("make a first revision of a release's manifest", async () => {
    const file = `${scratch()}/rollcall.db`;
    writeFileSync(file, gunzipSync(readFileSync(`${ROOT}test/formats/1/sqlite.db.gz`)));
    const { db } = await openStore(file);
    defer(() => db.destroy());
    const [{ id, content, updated_at }] = await db.selectFrom('manifests').selectAll().execute();
    expect(await db.selectFrom('manifest_revisions').selectAll().execute()).toMatchObject([
      { manifest_id: id, content, hash: sha256(content), author: null, saved_at: updated_at },
    ]);
  });

  it('find by operator and part the runs that were stored without those', async () => {
    const file = `${scratch()}/rollcall.db`;
    writeFileSync(file, gunzipSync(readFileSync(`${ROOT}test/formats/2/sqlite.db.gz`)));
    const { db } = await openStore(file);
    defer(() => db.destroy());
    const records = await db.selectFrom('results').select('record').execute();
    const {
      serial,
      operator = '',
      devices,
    } = records.map((row) => JSON.parse(row.record)).find((record) => record.devices);
    const { items } = await listUnits(db, {
      operator,
      partModel: devices[0].name.slice(0, 5),
      limit: 100,
    });
    expect(items.map((unit) => unit.serial)).toContain(serial);
  });
});

describeWith(['postgres'], 'lists on PostgreSQL', () => {
  let postgres;
  beforeAll(async () => void (postgres = await startPostgres()));
  listSuite(() => postgres.database());
});
