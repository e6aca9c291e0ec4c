// The ways to break a plant.
import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { run, until } from '../rigs/process.js';
import { DAY, HOUR, YEAR } from './clock.js';
import type { LinkState } from './relay.js';

type Mend = () => unknown;

export interface Fault {
  readonly name: string;
  /** What it breaks. A part has one fault at a time. */
  readonly part: unknown;
  readonly begin: () => Mend | Promise<Mend>;
  /** A server does not start without its database, so these are mended before the others. */
  readonly blocksServers?: boolean;
  /** It lasts until one of the product's timeouts is over, which takes about half a minute. */
  readonly isSlow?: boolean;
  /** Nothing else happens meanwhile, so no agent has a reason to lose its connection. */
  readonly comesAlone?: boolean;
}

/** Longer than it takes for a server that is not heard of to be taken for dead. */
const LONG_OUTAGE_MS = 25_000;
/** Long enough for the leader to have looked for dead servers. */
const AFTERMATH_MS = 15_000;

function linkFault(to: string, link, state: LinkState): Fault {
  return {
    name: `link to ${to} ${state}`,
    part: link,
    begin() {
      link.set(state);
      return () => link.set('up');
    },
  };
}

function switchOn(owner, flag: string): Mend {
  owner[flag] = true;
  return () => {
    owner[flag] = false;
  };
}

function tearLastLine(file: string, percentLeft: number) {
  const bytes = readFileSync(file);
  const start = bytes.lastIndexOf('\n', -2) + 1;
  // The first line is put in place by a rename, and cannot be torn.
  if (start > 0)
    truncateSync(file, start + Math.floor(((bytes.length - start) * percentLeft) / 100));
}

export function machineFaults(machine, random): Fault[] {
  const { clock, disk, links, reportDisk, root, tap } = machine;
  async function kill() {
    await machine.agent.stop('SIGKILL');
    return machine.launch;
  }
  async function tearSpool() {
    await kill();
    tearLastLine(`${disk.dir}/spool.jsonl`, random.below(100));
    return machine.launch;
  }
  async function bootYearsBehind() {
    await kill();
    const correct = clock.jump(-3 * YEAR);
    await machine.launch();
    return correct;
  }
  return [
    { name: 'agent killed', part: machine, begin: kill },
    { name: 'spool torn', part: machine, begin: tearSpool },
    { name: 'machine booted years behind', part: machine, begin: bootYearsBehind },
    { name: "machine's disk full", part: disk, begin: disk.fill },
    { name: 'report folder full', part: reportDisk, begin: reportDisk.fill },
    {
      name: "machine's clock jumped",
      part: clock,
      begin: () => clock.jump(random.pick([-3 * DAY, -200, 200, 3 * DAY])),
    },
    { name: 'probe failed', part: root, begin: () => root.break('bus/usb/devices') },
    {
      name: 'check killed while filing',
      part: links.server,
      begin: () => switchOn(machine, 'killsChecks'),
    },
    {
      name: 'confirmation lost',
      part: links.server,
      begin: () => switchOn(tap, 'losesConfirmations'),
    },
    linkFault('server', links.server, 'cut'),
    linkFault('server', links.server, 'stalled'),
    linkFault('DNS', links.DNS, 'cut'),
    linkFault('DNS', links.DNS, 'stalled'),
  ];
}

function bindFaults({ bind, bindDisk }): Fault[] {
  async function kill() {
    await bind.named.stop('SIGKILL');
    return async () => {
      bind.named = await bind.launch();
    };
  }
  return [
    { name: 'BIND killed', part: bind, begin: kill },
    { name: "BIND's disk full", part: bindDisk, begin: bindDisk.fill },
  ];
}

function proxyFaults({ proxy }): Fault[] {
  async function kill() {
    await proxy.tinyproxy.stop('SIGKILL');
    return async () => {
      proxy.tinyproxy = await proxy.launch();
    };
  }
  return [{ name: 'proxy killed', part: proxy, begin: kill }];
}

function serverFaults(server, random): Fault[] {
  const { clock, link } = server;
  async function kill() {
    await server.central.process.stop('SIGKILL');
    return server.launch;
  }
  async function stop() {
    const { process, dataDir } = server.central;
    expect(await process.stop(), process.stderr).toBe(0);
    // So the next start has only the file that an administrator would copy. A full disk may have no
    // room for the log in it.
    const hasNoRoom = /only in its -wal file.*disk is full/.test(process.stderr);
    if (!link && !hasNoRoom)
      expect(readdirSync(dataDir).filter((name) => name.startsWith('rollcall.db'))).toEqual([
        'rollcall.db',
      ]);
    return server.launch;
  }
  const faults: Fault[] = [
    { name: 'server stopped', part: server, begin: stop },
    { name: 'server killed', part: server, begin: kill },
    {
      name: "server's clock jumped",
      part: clock,
      begin: () => clock.jump(random.pick([-HOUR, HOUR])),
    },
  ];
  if (!link) return faults;
  return [
    ...faults,
    { ...linkFault('PostgreSQL', link, 'cut'), blocksServers: true },
    { ...linkFault('PostgreSQL', link, 'stalled'), blocksServers: true },
    { ...linkFault('PostgreSQL', link, 'silent'), blocksServers: true, isSlow: true },
  ];
}

function postgresFaults({ postgres, storeDisk }, random): Fault[] {
  const hasStopped = () => postgres.server.child.exitCode !== null;
  const answers = () => postgres.query(postgres.fleetUrl, 'select 1').catch(() => false);
  async function launch() {
    // It refuses to start while a killed process still holds its shared memory.
    postgres.server = await until(() => postgres.launch().catch(() => undefined));
  }
  async function kill() {
    postgres.server.child.kill('SIGSTOP');
    await run('pkill', ['-KILL', '-P', String(postgres.server.child.pid)]);
    await postgres.server.stop('SIGKILL');
    return launch;
  }
  async function fillDisk() {
    const free = await storeDisk.fill();
    // Small writes fit in the files that there are. The log's next file may not, and then
    // PostgreSQL panics.
    if (random.below(3) > 0)
      await postgres.query(postgres.fleetUrl, 'select pg_switch_wal()').catch(() => {});
    return async () => {
      free();
      await until(async () => hasStopped() || (await answers()));
      if (hasStopped()) await launch();
    };
  }
  async function stayDown() {
    await kill();
    await sleep(LONG_OUTAGE_MS);
    return async () => {
      await launch();
      await sleep(AFTERMATH_MS);
    };
  }
  return [
    { name: 'PostgreSQL killed', part: postgres, begin: kill, blocksServers: true },
    { name: "PostgreSQL's disk full", part: postgres, begin: fillDisk, blocksServers: true },
    {
      name: 'PostgreSQL down for long',
      part: postgres,
      begin: stayDown,
      isSlow: true,
      comesAlone: true,
    },
  ];
}

function sqliteFaults({ storeDisk }): Fault[] {
  return [
    { name: "SQLite's disk full", part: storeDisk, begin: storeDisk.fill, blocksServers: true },
  ];
}

/** The faults of all that the machines share. */
export function plantFaults(plant, random): Fault[] {
  return [
    ...bindFaults(plant),
    ...proxyFaults(plant),
    ...plant.servers.flatMap((server) => serverFaults(server, random)),
    ...(plant.postgres ? postgresFaults(plant, random) : sqliteFaults(plant)),
  ];
}
