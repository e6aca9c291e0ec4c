// Real machines, servers, BIND, a proxy and a database, joined so that each of them can be broken.
import { mkdirSync } from 'node:fs';
import { startBind } from '../rigs/dns.js';
import { startPostgres } from '../rigs/postgres.js';
import { freePort } from '../rigs/process.js';
import { startProxy } from '../rigs/proxy.js';
import { scratch } from '../rigs/scope.js';
import { startCentral } from '../rigs/up.js';
import { ownClock } from './clock.js';
import { smallDisk } from './disk.js';
import { startMachine } from './machine.js';
import { startRelay } from './relay.js';

async function startDatabase(disk) {
  const dir = `${disk.dir}/postgres`;
  mkdirSync(dir);
  const postgres = await startPostgres({ dir });
  return Object.assign(postgres, { fleetUrl: await postgres.database() });
}

/** A link to PostgreSQL for one server, and the URL that goes through it. */
async function linkTo(postgres) {
  const url = new URL(postgres.fleetUrl);
  const port = Number(url.port);
  const link = await startRelay(() => port);
  url.port = String(link.port);
  return { link, database: url.href };
}

async function startServer(
  { dataDir = scratch(), database = undefined, link = undefined },
  bind,
  processes,
) {
  const port = await freePort();
  const clock = ownClock();
  const server = {
    port,
    clock,
    link,
    central: undefined,
    async launch() {
      server.central = await startCentral({
        dataDir,
        port,
        database,
        args: bind.flags,
        env: clock.env,
      });
      processes.push(server.central.process);
    },
  };
  await server.launch();
  return server;
}

/** Takes the running servers in turn, as a load balancer does. */
function balancer(servers) {
  let turn = 0;
  return () => {
    const running = servers.filter(({ central }) => !central.process.child.killed);
    turn++;
    return (running[turn % running.length] ?? servers[0]).port;
  };
}

/** One server on SQLite, or two on PostgreSQL. */
export async function startPlant(engine: 'sqlite' | 'postgres') {
  /** Every agent and server that has been started. */
  const processes = [];
  const bindDisk = await smallDisk('32m');
  const bind = await startBind({ dir: bindDisk.dir });
  const storeDisk = await smallDisk(engine === 'sqlite' ? '64m' : '192m');
  const postgres = engine === 'postgres' ? await startDatabase(storeDisk) : undefined;
  const stores = postgres
    ? [await linkTo(postgres), await linkTo(postgres)]
    : [{ dataDir: storeDisk.dir }];
  const servers = [];
  for (const store of stores) servers.push(await startServer(store, bind, processes));

  const token = await servers[0].central.token('enroll');
  const viewer = await servers[0].central.token('viewer');
  const proxy = await startProxy();
  const shared = { bind, token, serverPort: balancer(servers), processes };
  const machines = [
    await startMachine('one', shared),
    await startMachine('two', shared, proxy.url),
  ];

  /** Every item of a list in the API. */
  async function list(route: string, server = servers[0]) {
    const items = [];
    let after = '';
    for (;;) {
      const page = await server.central.send(
        'GET',
        `${route}?limit=1000${after}`,
        undefined,
        viewer,
      );
      if (page.status !== 200) throw new Error(`${route}: HTTP ${page.status}, ${page.error}`);
      items.push(...page.items);
      if (page.next === null) return items;
      after = `&after=${encodeURIComponent(page.next)}`;
    }
  }
  return { bind, bindDisk, storeDisk, postgres, proxy, servers, machines, processes, list };
}
