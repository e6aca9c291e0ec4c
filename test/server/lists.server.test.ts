import { createHash } from 'node:crypto';
import { writeFileSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { openStore } from '../../server/open-store.js';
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
});

describeWith(['postgres'], 'lists on PostgreSQL', () => {
  let postgres;
  beforeAll(async () => void (postgres = await startPostgres()));
  listSuite(() => postgres.database());
});
