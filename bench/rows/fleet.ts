import assert from 'node:assert/strict';
import { DatabaseSync } from '@photostructure/sqlite';
import { openPage } from '../../test/rigs/browser.js';
import { scratch } from '../../test/rigs/scope.js';
import { startCentral } from '../../test/rigs/up.js';
import {
  askWhoLacksAReader,
  enrolInBulk,
  loadOn,
  pumpChanges,
  reportBesideEcho,
  type Server,
  watch,
} from '../crowd.js';
import { median, report, round, startProgram, timed } from '../measure.js';

const AGENTS = 10_000;
const EVENTS = 1_000_000;
/** Shares of the echo server's rate. */
const LEAST_RATES = { plain: 1 / 10, judged: 1 / 15 };

/** Resolves with the server as it is started again. */
async function connectAndCrash(first: Server, credentials: readonly string[]): Promise<Server> {
  const agents = startProgram('agents.js');
  await agents.call('prepare', [first.url], credentials);
  await watch({
    what: `${round(AGENTS)} agents send their first snapshot at once`,
    servers: [first],
    work: () => agents.call('connect'),
    slowestMs: 250,
  });
  await first.process.stop('SIGKILL');
  await agents.call('change');
  const since = performance.now();
  const restarted = await startCentral(first);
  // The address and the admin's token stay.
  const second = { ...first, process: restarted.process };
  await watch({
    what: `${round(AGENTS)} agents reconnect after a crash`,
    servers: [second],
    work: () => agents.call('inStep'),
    since,
  });
  assert.equal((await second.get('hosts?missing=fingerprint')).total, AGENTS / 50);
  agents.stop();
  return second;
}

/** Copies the events that the load has made until there are enough. */
function fillHistory(file: string): void {
  const db = new DatabaseSync(file, { timeout: 30_000 });
  const columns = 'at, host_id, type, device_id, kind, name, serial, detail';
  for (;;) {
    const have = db.prepare('select count(*) as n from events').get().n;
    if (have >= EVENTS) break;
    db.exec(
      `insert into events (${columns}) select ${columns} from events limit ${Math.min(EVENTS - have, 50_000)}`,
    );
  }
  db.close();
}

async function loadThePage(server: Server): Promise<void> {
  const { page } = await openPage(`${server.url}#token=${await server.admin()}`);
  await page.getByRole('link', { name: 'Hosts', exact: true }).waitFor();
  const loads: number[] = [];
  while (loads.length < 9) {
    await page.goto('about:blank');
    loads.push(
      await timed(async () => {
        await page.goto(`${server.url}#/hosts?missing=fingerprint`);
        await page.waitForSelector('tbody a:text-is("tab-50")');
      }),
    );
  }
  report(
    'Who lacks a reader, page',
    `${round(median(loads))} ms, slowest ${round(Math.max(...loads))} ms`,
    Math.max(...loads) <= 1000,
  );
}

export async function measure(): Promise<void> {
  const dataDir = scratch();
  const file = `${dataDir}/rollcall.db`;
  const credentials = await enrolInBulk(file, AGENTS);
  const server = await connectAndCrash(await startCentral({ dataDir }), credentials);
  const load = await loadOn([server.url], credentials);
  const figures = await pumpChanges([server], load);
  fillHistory(file);
  await askWhoLacksAReader(`${round(AGENTS)} hosts`, server, AGENTS / 50, 20);
  await loadThePage(server);
  load.stop();
  await server.process.stop();
  await reportBesideEcho(credentials, figures, LEAST_RATES);
}
