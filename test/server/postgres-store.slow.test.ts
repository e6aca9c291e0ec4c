import { sql } from 'kysely';
import { beforeAll, expect, it } from 'vitest';
import { openStore } from '../../server/open-store.js';
import { describeWith } from '../rigs/peers.js';
import { startPostgres } from '../rigs/postgres.js';
import { rollcall } from '../rigs/process.js';
import { join } from '../rigs/scripted-agent.js';
import { startCentral } from '../rigs/up.js';
import { reader } from '../rigs/fixtures.js';
import { NEEDS_READER } from './fleet-suite.js';

const createToken = (database: string) =>
  rollcall(['token', 'create', '--role', 'viewer', '--database', database]);

describeWith(['postgres', 'openssl'], 'PostgreSQL with a self-signed certificate', () => {
  let postgres, database;
  beforeAll(async () => {
    postgres = await startPostgres({ tls: true });
    database = await postgres.database();
  });
  const urlWith = (host, query) =>
    `${database.replace('127.0.0.1', host)}?${query.replace('FILE', postgres.certificate)}`;

  it.each([
    [
      'localhost',
      'sslmode=require',
      /self.signed certificate\n.* sslrootcert=FILE .* sslmode=no-verify\.\n$/,
    ],
    ['localhost', 'sslmode=prefer', /self.signed certificate\n.* sslrootcert=FILE /],
    ['localhost', 'application_name=psql', /no encryption\n.* add sslmode=verify-full/],
    ['127.0.0.1', 'sslmode=verify-ca&sslrootcert=FILE', /does not match.*\n.*&uselibpqcompat=true/],
  ])('says what to do about %s?%s, which psql takes', async (host, query, advice) => {
    expect(await postgres.query(urlWith(host, query), 'select 1')).toBe('1');
    const { status, stderr } = await createToken(urlWith(host, query));
    expect([status, stderr]).toEqual([3, expect.stringMatching(advice)]);
    expect(stderr).toMatch(/^rollcall: Cannot open the PostgreSQL database: /);
  });

  it('takes sslrootcert=system for the public authorities', async () => {
    const { stderr } = await createToken(urlWith('localhost', 'sslrootcert=system'));
    expect(stderr).toMatch(/self.signed certificate/);
  });

  it.each([
    ['localhost', 'sslmode=require&sslrootcert=FILE'],
    ['127.0.0.1', 'sslmode=verify-ca&sslrootcert=FILE&uselibpqcompat=true'],
    ['127.0.0.1', 'sslmode=no-verify'],
  ])('connects to %s?%s', async (host, query) => {
    const { status, stderr } = await createToken(urlWith(host, query));
    expect([status, stderr]).toEqual([0, expect.not.stringMatching(/warning/i)]);
  });
});

describeWith(['postgres'], 'PostgreSQL with an English locale', () => {
  let postgres;
  beforeAll(async () => void (postgres = await startPostgres()));

  it('is not used in plain text when the URL prefers TLS', async () => {
    const { status, stderr } = await createToken(`${await postgres.database()}?sslmode=prefer`);
    expect([status, stderr]).toEqual([
      3,
      expect.stringMatching(/does not support SSL.*\n.* sslmode=disable/),
    ]);
  });

  it("limits a statement's time, but not a migration's, and keeps an administrator's limit", async () => {
    const database = await postgres.database();
    await postgres.query(
      database,
      `create table limits (value varchar);
      create function note() returns event_trigger language plpgsql as
        $$ begin insert into limits values (current_setting('statement_timeout')); end $$;
      create event trigger noting on ddl_command_end execute function note()`,
    );
    const limitAt = async (url: string) => {
      const { db } = await openStore(url);
      const { rows } = await sql`show statement_timeout`.execute(db).finally(() => db.destroy());
      return rows[0].statement_timeout;
    };
    expect(await limitAt(database)).toBe('5min');
    expect(await postgres.query(database, 'select distinct value from limits')).toBe('0');
    expect(await limitAt(`${database}?statement_timeout=3600000`)).toBe('1h');
  });

  it('lists and pages in the order that SQLite does', async () => {
    const names = ['ab', 'a-c', 'A_a', 'z', 'é', 'a10', 'a9'];
    const database = await postgres.database();
    expect(await postgres.query(database, "select 'ab' < 'a-c', 'é' < 'z'")).toBe('t|t');
    for (const server of [await startCentral(), await startCentral({ database })]) {
      for (const [index, name] of names.entries()) {
        await join(server, `${index % 2 ? 'H' : 'h'}${index}`, {
          name,
          devices: [{ ...reader, name }],
        });
        await server.send('POST', 'manifests', { ...NEEDS_READER, name });
      }
      const namesIn = async (path: string) =>
        (await server.get(path)).items.map(({ name }) => name);
      const pagedNamesIn = async (path: string) => {
        const found = [];
        for (let after = ''; after !== null;) {
          const page = await server.get(`${path}?limit=2${after && `&after=${after}`}`);
          found.push(...page.items.map(({ name }) => name));
          after = page.next;
        }
        return found;
      };
      expect(await pagedNamesIn('hosts')).toEqual(['a-c', 'a9', 'a10', 'A_a', 'ab', 'z', 'é']);
      expect(await pagedNamesIn('devices')).toEqual(['a-c', 'z', 'a10', 'ab', 'A_a', 'é', 'a9']);
      expect(await namesIn('manifests')).toEqual(names.toSorted());
      expect(await namesIn('device-models')).toEqual(names.toSorted());
    }
    const byLocale = `select table_name, column_name from information_schema.columns
      where table_schema = 'public' and data_type = 'text' and collation_name is distinct from 'C'`;
    expect(await postgres.query(database, byLocale)).toBe('');
  });
});
