import type { UnitRun } from '../../protocol/units.js';
import { checksOf } from './evidence.js';

/**
 * The runs that a certificate shows, oldest first: the last that counts at each stage. Of those
 * without a stage, it is each manifest's last, unless later runs tried all of its checks again.
 */
export function decidingRuns(latestFirst: readonly UnitRun[]): UnitRun[] {
  const deciding = new Map<string, UnitRun>();
  const triedLater = new Set<string>();
  for (const run of latestFirst.filter(({ counts }) => counts)) {
    const test = run.stage ? `stage ${run.stage}` : `manifest ${run.manifestHash}`;
    const names = checksOf(run).map(({ name }) => name);
    const isRepeated = deciding.size > 0 && names.every((name) => triedLater.has(name));
    if (deciding.has(test) || (!run.stage && isRepeated)) continue;
    deciding.set(test, run);
    for (const name of names) triedLater.add(name);
  }
  return [...deciding.values()].reverse();
}
