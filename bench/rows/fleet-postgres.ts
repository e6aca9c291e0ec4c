import assert from 'node:assert/strict';
import { startPostgres } from '../../test/rigs/postgres.js';
import { startCentral } from '../../test/rigs/up.js';
import {
  askWhoLacksAReader,
  enrolInBulk,
  loadOn,
  pumpChanges,
  reportBesideEcho,
  watch,
} from '../crowd.js';
import { round, startProgram } from '../measure.js';

const AGENTS = 10_000;
/** Shares of the echo server's rate. */
const LEAST_RATES = { plain: 1 / 15, judged: 1 / 15 };

export async function measure(): Promise<void> {
  const postgres = await startPostgres();
  const database = await postgres.database();
  const credentials = await enrolInBulk(database, AGENTS);
  // The first to start takes the lead.
  const leader = await startCentral({ database });
  const survivor = await startCentral({ database });
  const urls = [leader.url, survivor.url];

  const agents = startProgram('agents.js');
  await agents.call('prepare', urls, credentials);
  await watch({
    what: `${round(AGENTS)} agents send their first snapshot at once, to two servers`,
    servers: [leader, survivor],
    work: () => agents.call('connect'),
    slowestMs: 250,
  });
  await watch({
    what: 'The leader is killed, and its agents move to the other server',
    servers: [survivor],
    async work() {
      await leader.process.stop('SIGKILL');
      await agents.call('sendAllTo', survivor.url);
      await agents.call('change');
      await agents.call('inStep');
    },
  });
  const spread = await postgres.query(
    database,
    'select count(node), count(distinct node) from hosts',
  );
  assert.equal(spread, `${AGENTS}|1`, 'Not all hosts are online on one server.');
  assert.equal((await survivor.get('hosts?flagged=true')).total, 0);
  await askWhoLacksAReader(`${round(AGENTS)} hosts, after the move`, survivor, AGENTS / 50, 20);
  agents.stop();

  const servers = [await startCentral(leader), survivor];
  const load = await loadOn(urls, credentials);
  const figures = await pumpChanges(servers, load);
  await askWhoLacksAReader(
    `${round(AGENTS)} hosts, straight after the changes`,
    survivor,
    AGENTS / 50,
    20,
  );
  await postgres.query(database, 'vacuum analyze hosts');
  await askWhoLacksAReader(`${round(AGENTS)} hosts, once vacuumed`, survivor, AGENTS / 50, 20);
  load.stop();
  await Promise.all(servers.map((server) => server.process.stop()));
  await reportBesideEcho(credentials, figures, LEAST_RATES);
}
