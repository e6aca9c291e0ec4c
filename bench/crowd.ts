// What the rows with a fleet of agents have in common.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { BulkWriter } from '../server/store/bulk.js';
import { blankHost } from '../server/store/host-rows.js';
import { openStore } from '../server/open-store.js';
import { tagsToSet } from '../server/store/schema.js';
import { insertToken } from '../server/store/tokens.js';
import type { startCentral } from '../test/rigs/up.js';
import {
  cpuTimeOf,
  median,
  memoryOf,
  percentile,
  type Program,
  report,
  round,
  startProgram,
  timed,
} from './measure.js';
import { tabletHost } from './programs/tablet.js';

export type Server = Awaited<ReturnType<typeof startCentral>>;

const PUMP_MS = 10_000;
const IN_STEP_MS = 30_000;
const MANIFEST = {
  name: 'T10',
  content:
    'require: [fingerprint, camera, { kind: serial, count: 4 }]\nforbid: [{ kind: optical }]',
};

async function getOk(server: Server, path: string): Promise<unknown> {
  const response = await server.request('GET', path);
  assert(response.ok, `${path} was answered with ${response.status}.`);
  return response.json();
}

/** Writes hosts that have enrolled and not yet reported. Resolves with their credentials. */
export async function enrolInBulk(location: string, count: number): Promise<string[]> {
  const { db, engine } = await openStore(location);
  const hosts = Array.from({ length: count }, (_, n) => ({
    ...blankHost(tabletHost(n), Date.now()),
    tags: tagsToSet({ line: String(n % 20) }),
  }));
  const credentials: string[] = [];
  await db.transaction().execute(async (tx) => {
    await new BulkWriter(engine).insert(tx, 'hosts', hosts);
    for (const { id } of hosts)
      credentials.push((await insertToken(tx, { role: 'agent', host_id: id })).token);
  });
  await db.destroy();
  return credentials;
}

interface Watch {
  readonly what: string;
  readonly servers: readonly Server[];
  /** Resolves when every agent is in step. */
  readonly work: () => Promise<unknown>;
  /** When the wait began, if before now. */
  readonly since?: number;
  /** The target for the API's slowest answer. */
  readonly slowestMs?: number;
}

/**
 * How long the work takes, and how the API answers meanwhile to a client that was connected before
 * it.
 */
export async function watch({ what, servers, work, since, slowestMs }: Watch): Promise<void> {
  const ask = (server: Server): Promise<number> => timed(() => getOk(server, 'hosts?limit=10'));
  await Promise.all(servers.map(ask));
  const started = since ?? performance.now();
  const waits: number[] = [];
  let ms = 0;
  const done = work().finally(() => {
    ms = performance.now() - started;
  });
  // A failure is thrown below, and must not end the process before.
  done.catch(() => {});
  while (!ms) {
    await sleep(50);
    waits.push(...(await Promise.all(servers.map(ask))));
  }
  await done;
  const slowest = Math.max(...waits);
  report(what, `all in step in ${round(ms / 1000)} s`, ms <= IN_STEP_MS);
  report(
    'The API meanwhile',
    `median ${round(median(waits))} ms, slowest ${round(slowest)} ms, of ${waits.length} answers`,
    slowestMs === undefined ? undefined : slowest <= slowestMs,
  );
}

/** Times what the page of hosts asks for, where `lacking` hosts have lost their reader. */
export async function askWhoLacksAReader(
  at: string,
  server: Server,
  lacking: number,
  targetMs: number,
): Promise<void> {
  const lists = ['hosts?missing=fingerprint', 'hosts?without=fingerprint&offset=0&limit=120'];
  for (const path of lists) assert.equal((await server.get(path)).total, lacking);
  for (const path of [...lists, 'overview']) {
    const before = cpuTimeOf(server.process.child.pid!);
    const times: number[] = [];
    while (times.length < 60) times.push(await timed(() => getOk(server, path)));
    const work = (cpuTimeOf(server.process.child.pid!) - before) / times.length;
    const most = percentile(times, 0.95);
    report(
      `${at}, ${path}`,
      `median ${round(median(times))} ms, 95% within ${round(most)} ms; ${round(work)} ms of the server's processor time`,
      most <= targetMs,
    );
  }
}

/** The agents are shared evenly among the URLs. */
export async function loadOn(
  urls: readonly string[],
  credentials: readonly string[],
): Promise<Program> {
  const load = startProgram('pump.js');
  await load.call('connect', urls, credentials);
  return load;
}

export interface LoadFigures {
  /** Changes a second, without a central manifest and with one. */
  readonly plain: number;
  readonly judged: number;
  /** The peak of the largest server, in MB. */
  readonly memory: number;
}

/** Leaves one host in 50 without its reader. */
export async function pumpChanges(servers: readonly Server[], load: Program): Promise<LoadFigures> {
  const plain = await load.call<number>('pump', PUMP_MS);
  assert((await servers[0].request('POST', 'manifests', MANIFEST)).ok);
  const judged = await load.call<number>('pump', PUMP_MS);
  const memory = Math.max(...servers.map((server) => memoryOf(server.process.child.pid!, 'VmHWM')));
  await load.call('settle');
  return { plain, judged, memory };
}

/** Puts the same load on an echo server. `bounds` are the least shares of its rate. */
export async function reportBesideEcho(
  credentials: readonly string[],
  figures: LoadFigures,
  bounds: Pick<LoadFigures, 'plain' | 'judged'>,
): Promise<void> {
  const echo = startProgram('echo.js');
  const load = await loadOn([await echo.call<string>('listen')], credentials);
  const rate = await load.call<number>('pump', PUMP_MS);
  const memory = memoryOf(echo.pid, 'VmHWM');
  load.stop();
  echo.stop();

  const at = `${round(credentials.length)} agents`;
  report(
    `${at}, peak memory`,
    `${round(figures.memory)} MB, ${round(figures.memory / memory)} times the echo server's ${round(memory)} MB`,
    figures.memory <= 3 * memory,
  );
  const names = {
    plain: 'committed changes',
    judged: 'the same, each judged by a central manifest',
  };
  for (const key of ['plain', 'judged'] as const)
    report(
      `${at}, ${names[key]}`,
      `${round(figures[key])} a second, ${round(figures[key] / rate)} of the echo server's ${round(rate)}`,
      figures[key] >= rate * bounds[key],
    );
}
