// What must hold, whatever the faults were. Each `broken…` function gives lists of offenders, which
// must be empty.
import { readdirSync, readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect } from 'vitest';
import { HOUR } from './clock.js';

const HOUR_MS = HOUR * 1000;
const EVENT_TOLERANCE_MS = 500;
/** The server believes a unit's clock that is within two seconds of its own. */
const RUN_TOLERANCE_MS = 2500;
const LEADER_PORTS = `select client_port from pg_locks join pg_stat_activity using (pid)
  where locktype = 'advisory' and granted and objid = ${0x524f4c4c}`;

async function shownBy(plant, server) {
  const devices = await plant.list('devices', server);
  const present = devices.filter(
    ({ online, unknown, kind }) => online && !unknown && !['hub', 'system'].includes(kind),
  );
  return plant.machines.map((machine) =>
    present
      .filter(({ hostName }) => hostName === machine.name)
      .map(({ name }) => name)
      .sort(),
  );
}

/** Whether the leader's lock is held by a session that its server can still reach. */
async function hasLeader({ postgres, servers }) {
  const port = Number(await postgres.query(postgres.fleetUrl, LEADER_PORTS));
  return servers.some(({ link }) => link.carries(port));
}

/** Waits until every server and DNS show the hardware as it is, and a server leads. */
export async function expectRecovery(plant, bench, dns, message: string) {
  const waiting = { timeout: 180_000, interval: 100, message };
  const hardware = plant.machines.map(bench.namesOn);
  await expect
    .poll(() => plant.machines.map((machine) => dns.latest.get(machine)), waiting)
    .toEqual(hardware);
  for (const server of plant.servers)
    await expect.poll(() => shownBy(plant, server), waiting).toEqual(hardware);
  if (plant.postgres)
    await expect.poll(() => hasLeader(plant), { ...waiting, interval: 500 }).toBe(true);
}

export function countBy(items, keyOf): Map<string, number> {
  const counts = new Map();
  for (const item of items) counts.set(keyOf(item), (counts.get(keyOf(item)) ?? 0) + 1);
  return counts;
}

/**
 * Whether a time is before the thing began to happen, or yet to come. A delay can only make a time
 * later, so load does not matter here. A server whose own clock is an hour off cannot know better.
 */
function isMisdated(time: string, beganAt: number, toleranceMs: number) {
  const earlyByMs = beganAt - Date.parse(time);
  const isByServerClock = earlyByMs > HOUR_MS / 2 && earlyByMs <= HOUR_MS + toleranceMs;
  return (earlyByMs > toleranceMs && !isByServerClock) || Date.parse(time) > Date.now() + HOUR_MS;
}

/** The attaches and detaches that a server has told an agent it has stored. */
export function acknowledgedEvents({ machines }): Set<string> {
  const messages = machines.flatMap(({ tap }) => tap.acknowledged);
  return new Set(
    messages.flatMap(({ upsert = [], remove = [] }) => [
      ...upsert.filter(({ kind }) => kind === 'other').map(({ id }) => `attached ${id}`),
      ...remove.map((id) => `detached ${id}`),
    ]),
  );
}

export async function brokenHistory(plant, bench) {
  const events = (await plant.list('events')).filter(
    ({ type }) => type === 'attached' || type === 'detached',
  );
  const keyOf = ({ type, deviceId }) => `${type} ${deviceId}`;
  const stored = countBy(events, keyOf);
  return {
    notStored: [...acknowledgedEvents(plant)].filter((key) => !stored.has(key)),
    repeated: events.filter((event) => stored.get(keyOf(event)) > 1),
    absentOnServer: events.filter(
      ({ type, name }) => type === 'detached' && !bench.wasPulled(name),
    ),
    misdated: events.filter(({ type, name, time }) =>
      isMisdated(time, bench.timeOf(type, name), EVENT_TOLERANCE_MS),
    ),
  };
}

export async function brokenRecords(plant, checks) {
  const records = await plant.list('results');
  const units = await plant.list('units');
  const copies = countBy(records, ({ serial }) => serial);
  const ids = new Set(records.map(({ id }) => id));
  const runs = new Map(units.map(({ serial, runs }) => [serial, runs]));
  const starts = new Map(checks.map(({ serial, startedAt }) => [serial, startedAt]));
  const kept = checks.filter(({ outcome }) => outcome !== 'not kept');
  return {
    unclear: checks.filter(({ outcome }) => outcome === 'unclear'),
    notFiledOnce: kept.filter(({ serial, id }) => copies.get(serial) !== 1 || (id && !ids.has(id))),
    notCountedOnce: kept.filter(({ serial }) => runs.get(serial) !== 1),
    // One that was not kept may have arrived all the same, if only its confirmation was lost.
    fromNowhere: [...copies].filter(([serial, count]) => !starts.has(serial) || count > 1),
    // The reader, which is all that a check requires, is never pulled.
    failed: [...checks, ...records].filter(({ verdict }) => verdict === 'fail'),
    misdatedRuns: units.filter(({ serial, firstRunAt }) =>
      isMisdated(firstRunAt, starts.get(serial), RUN_TOLERANCE_MS),
    ),
  };
}

/** A file that is not whole fails to parse. */
function reportsOn({ reportDisk: { dir } }) {
  const files = readdirSync(dir).filter((file) => file !== 'all.csv');
  const rows = parse(readFileSync(`${dir}/all.csv`), { bom: true, columns: true });
  return {
    strays: files.filter((file) => !/^UNIT-\d+\.json$/.test(file)),
    ids: files
      .filter((file) => file.endsWith('.json'))
      .map((file) => JSON.parse(readFileSync(`${dir}/${file}`, 'utf8')).id),
    serials: rows.map(({ serialNumber }) => serialNumber),
  };
}

export function brokenReports({ machines }, checks) {
  const reports = machines.map(reportsOn);
  const ids = new Set(reports.flatMap(({ ids }) => ids));
  const rows = countBy(
    reports.flatMap(({ serials }) => serials),
    (serial) => serial,
  );
  const ended = checks.filter(({ outcome }) => outcome !== 'killed');
  return {
    strayFiles: reports.flatMap(({ strays }) => strays),
    reportNotAsSaid: ended.filter(
      ({ id, stderr }) => ids.has(id) === /Cannot write \S+\.json/.test(stderr),
    ),
    rowMissing: ended.filter(
      ({ serial, stderr }) => !rows.has(serial) && !/Cannot write \S+\.csv/.test(stderr),
    ),
    rowRepeated: [...rows].filter(([, count]) => count > 1),
  };
}

/**
 * Returns a function that lists the hosts which have been reported offline since, although they
 * stayed connected.
 */
export async function watchPresence(plant) {
  const connections = new Map(plant.machines.map(({ name, tap }) => [name, tap.connection]));
  const [newest] = await plant.list('events');
  return async () => {
    const events = await plant.list('events');
    const wentOffline = events.filter(({ id, type }) => id > newest.id && type === 'offline');
    return wentOffline.filter(({ hostName }) => connections.get(hostName).destroyed === false);
  };
}

/** The logs of the agents and servers that ended by themselves. */
export function crashes({ processes }) {
  const hasEnded = ({ child }) =>
    !child.killed && (child.exitCode !== null || child.signalCode !== null);
  return processes.filter(hasEnded).map(({ stderr }) => stderr);
}
