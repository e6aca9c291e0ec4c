import { statSync } from 'node:fs';
import { setImmediate as turn } from 'node:timers/promises';
import { sql } from 'kysely';
import { expect, it } from 'vitest';
import { MAX_ACCEPTS, nextTurn, noteConnection } from '../../server/ingest/next-turn.js';
import { TurnQueue } from '../../server/ingest/turn-queue.js';
import { CHECKPOINT_PAGES, checkpointIfDue } from '../../server/store/checkpoint.js';
import { openStore } from '../../server/open-store.js';
import { defer, scratch } from '../rigs/scope.js';

it('does a slice of the work in each turn, in order', async () => {
  let clock = 0;
  const queue = new TurnQueue(Infinity, () => clock);
  const done = [];
  for (const name of 'abcde')
    void queue.run(() => {
      clock += 10;
      done.push(name);
    });
  const afterEachTurn = [];
  for (let count = 0; count < 3; count++) {
    await turn();
    afterEachTurn.push(done.join(''));
  }
  expect(afterEachTurn).toEqual(['ab', 'abcd', 'abcde']);
});

it('starts more work only as earlier work ends, even if that fails', async () => {
  const queue = new TurnQueue(2, () => 0);
  const failures = [];
  const [first] = [1, 2, 3, 4].map(() =>
    queue.run(() => new Promise((_, reject) => failures.push(reject))),
  );
  await turn();
  expect(failures).toHaveLength(2);
  failures[0](new Error('No database.'));
  await expect(first).rejects.toThrow('No database.');
  expect(failures).toHaveLength(3);
});

it.each([
  ['until no more come', 5, 6],
  ['but not for ever', Infinity, MAX_ACCEPTS],
])('holds work back for new connections, %s', async (_, crowd, expectedTurns) => {
  let turns = 0;
  let timer;
  const poll = () => {
    turns++;
    if (turns <= crowd) noteConnection();
    timer = setImmediate(poll);
  };
  timer = setImmediate(poll);
  await nextTurn();
  clearImmediate(timer);
  expect(turns).toBe(expectedTurns);
});

it("copies SQLite's log once it is long, and not within the commit", async () => {
  const file = `${scratch()}/rollcall.db`;
  const { db } = await openStore(file);
  defer(() => db.destroy());
  const empty = statSync(file).size;
  const bytes = CHECKPOINT_PAGES * 4096;
  await sql`create table filler (bytes blob)`.execute(db);
  await checkpointIfDue(db);
  await sql`insert into filler values (zeroblob(${bytes}))`.execute(db);
  expect(statSync(file).size).toBe(empty);
  await checkpointIfDue(db);
  expect(statSync(file).size).toBeGreaterThan(bytes);
});
