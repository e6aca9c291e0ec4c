import { readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { CompiledQuery, sql } from 'kysely';
import { beforeAll, describe, expect, it } from 'vitest';
import { KINDS } from '../../inventory/kinds.js';
import { BulkWriter } from '../../server/store/bulk.js';
import { listHosts, MAX_SORTED } from '../../server/store/fleet.js';
import { MAX_SETS } from '../../server/store/host-kinds.js';
import { blankHost } from '../../server/store/host-rows.js';
import { openStore } from '../../server/open-store.js';
import { toSet } from '../../server/store/schema.js';
import { POSTGRES } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { startPostgres } from '../rigs/postgres.js';
import { must, ROOT } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';

const released = (file: string) => readFileSync(`${ROOT}test/formats/1/${file}`);
const RELEASED_ID = JSON.parse(String(released('scan.json'))).host.id;

/** One in 101 has lost its reader, one in 103 never had one, and most have no battery. */
const FLEET = Array.from({ length: MAX_SORTED * 1.5 }, (_, n) => ({
  id: `h${String(n).padStart(5, '0')}`,
  online: n % 11 !== 0,
  retired: n % 13 === 0,
  hasManifest: n % 3 === 0,
  missing: [n % 101 === 0 && 'fingerprint', n % 202 === 0 && 'camera'].filter(Boolean),
  has: [
    n % 101 !== 0 && n % 103 !== 0 && 'fingerprint',
    n % 202 !== 0 && 'camera',
    n % 2 === 0 && 'audio',
    n % 17 === 0 && 'battery',
  ].filter(Boolean),
}));

function rowOf({ id, online, retired, hasManifest, missing, has }) {
  return {
    ...blankHost({ id, name: id }, 0),
    sort_name: id,
    stream: 's',
    node: online ? 'n' : null,
    state: online ? 'unchecked' : 'offline',
    retired: Number(retired),
    judged: hasManifest ? '{}' : null,
    missing: toSet(missing),
    not_lacking: toSet(has),
  };
}

const FILTERS = {
  missing: (host, kind) => host.missing.includes(kind),
  lacks: (host, kind) => !host.has.includes(kind),
  without: (host, kind) =>
    host.missing.includes(kind) || (!host.hasManifest && !host.has.includes(kind)),
};

function suite(releasedDatabase: () => Promise<string>) {
  let db, engine, releasedHosts;
  beforeAll(async () => {
    ({ db, engine } = await openStore(await releasedDatabase()));
    defer(() => db.destroy());
    await db.updateTable('hosts').set({ node: 'n' }).execute();
    releasedHosts = await listHosts(db, { lacks: 'optical', limit: 10 });
    await db.deleteFrom('hosts').execute();
    await new BulkWriter(engine).insert(db, 'hosts', FLEET.map(rowOf));
    if (engine === 'postgres') await sql`analyze`.execute(db);
  });

  async function expectAnswer(fleet, name, kind, store = db) {
    const ids = fleet
      .filter((host) => host.online && !host.retired && FILTERS[name](host, kind))
      .map(({ id }) => id);
    const pageOf = async (more) => {
      const { items, total, next } = await listHosts(store, { [name]: kind, limit: 20, ...more });
      expect(total).toBe(ids.length);
      return { ids: items.map(({ id }) => id), next };
    };
    const first = await pageOf({});
    expect(first.ids).toEqual(ids.slice(0, 20));
    expect((await pageOf({ offset: 30 })).ids).toEqual(ids.slice(30, 50));
    if (ids.length > 20)
      expect((await pageOf({ after: first.next })).ids).toEqual(ids.slice(20, 40));
  }

  it('finds the host that the first release stored', () => {
    expect(releasedHosts.items.map(({ id }) => id)).toEqual([RELEASED_ID]);
  });

  it.each(Object.keys(FILTERS))('answers "%s" where no host, a few or most match', async (name) => {
    for (const kind of ['fingerprint', 'camera', 'battery', 'optical'])
      await expectAnswer(FLEET, name, kind);
  });

  it.each(Object.keys(FILTERS))('answers "%s" without reading every host', async (name) => {
    const queries = [];
    const recording = db.withPlugin({
      transformQuery({ node, queryId }) {
        queries.push(db.getExecutor().compileQuery(node, queryId));
        return node;
      },
      transformResult: async ({ result }) => result,
    });
    await listHosts(recording, { [name]: 'fingerprint', limit: 20 });
    expect(queries.length).toBeGreaterThan(0);
    for (const query of queries) {
      const explain = engine === 'sqlite' ? 'explain query plan' : 'explain';
      const { rows } = await db.executeQuery(
        CompiledQuery.raw(`${explain} ${query.sql}`, query.parameters),
      );
      const plan = JSON.stringify(rows);
      expect(plan).toMatch(/hosts_by_missing|hosts_by_not_lacking/);
      expect(plan).not.toMatch(/SCAN hosts|Seq Scan|hosts_by_name/);
    }
  });

  it('answers for a fleet in which no two hosts are alike', async () => {
    const varied = Array.from({ length: MAX_SETS * 2 }, (_, n) => {
      const has = KINDS.slice(0, 12).filter((_, bit) => n & (2 ** bit));
      const missing = KINDS.slice(0, 12).filter((kind) => !has.includes(kind));
      return {
        id: `v${String(n).padStart(5, '0')}`,
        online: true,
        retired: false,
        hasManifest: true,
        missing,
        has,
      };
    });
    const tx = await db.startTransaction().execute();
    try {
      await new BulkWriter(engine).insert(tx, 'hosts', varied.map(rowOf));
      for (const name of Object.keys(FILTERS))
        await expectAnswer([...FLEET, ...varied], name, KINDS[3], tx);
    } finally {
      await tx.rollback().execute();
    }
  });
}

describe('who lacks a kind, on SQLite', () =>
  suite(async () => {
    const file = `${scratch()}/rollcall.db`;
    writeFileSync(file, gunzipSync(released('sqlite.db.gz')));
    return file;
  }));

describeWith(['postgres'], 'who lacks a kind, on PostgreSQL', () =>
  suite(async () => {
    const database = await (await startPostgres()).database();
    await must(`${POSTGRES}/psql`, ['-X', '-v', 'ON_ERROR_STOP=1', database], {
      input: String(gunzipSync(released('postgres.sql.gz'))),
    });
    return database;
  }),
);
