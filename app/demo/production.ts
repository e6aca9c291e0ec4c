// Files the made-up factory's runs: the past weeks at speed, and then each as its time comes.
import { randomInt } from 'node:crypto';
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import { parseManifest } from '../../inventory/manifest/parse.js';
import type { Db } from '../../server/store/store.js';
import { fileResult } from '../../server/units/file-result.js';
import { DAY_MS, type PlannedRun, planUnit } from './factory.js';
import { simulatedRecord } from './runs.js';
import { manifestText } from './stages.js';

const PAST_DAYS = 21;
/**
 * The mean time between two units. The present runs faster, so that there is something to watch.
 */
const PAST_GAP_MS = 1_800_000;
const LIVE_GAP_MS = 15_000;
const RUNS_AT_ONCE = 10;
const POLL_MS = 1000;

/**
 * The first units that it makes are the fleet's `hosts`. It resolves once `signal` has stopped it.
 */
export async function simulateProduction(
  db: Db,
  hosts: number,
  signal: AbortSignal,
): Promise<void> {
  const manifests = {
    assembly: await parseManifest(manifestText('assembly'), 'assembly.yaml'),
    final: await parseManifest(manifestText('final'), 'final.yaml'),
  };
  const started = Date.now();
  const planned: PlannedRun[] = [];
  let nextUnitAt = started - PAST_DAYS * DAY_MS;
  let number = 0;
  while (!signal.aborted) {
    const now = Date.now();
    while (nextUnitAt <= now) {
      number++;
      planned.push(...planUnit(number, nextUnitAt, number <= hosts));
      const gap = nextUnitAt < started ? PAST_GAP_MS : LIVE_GAP_MS;
      const next = nextUnitAt + randomInt(gap / 2, gap * 1.5);
      nextUnitAt = nextUnitAt < started ? Math.min(next, started) : next;
    }
    planned.sort((a, b) => a.time - b.time);
    const due = planned.slice(0, RUNS_AT_ONCE).filter(({ time }) => time <= now);
    planned.splice(0, due.length);
    await db.transaction().execute(async (transaction) => {
      for (const { unit, tags, time } of due) {
        const record = simulatedRecord(manifests[unit.stage], unit, time);
        await fileResult(transaction, record, tags, time, time);
      }
    });
    // The only rejection is the signal's, which the loop's condition sees.
    await (due.length > 0 ? turn() : sleep(POLL_MS, undefined, { signal }).catch(() => {}));
  }
}
