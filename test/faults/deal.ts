import type { Fault } from './faults.js';

const FAULTS_AT_ONCE = [1, 3, 4, 4, 4];
/** A slow kind of fault comes once for this many of each other kind. */
const SLOW_RARITY = 4;

/**
 * Chooses the faults of one round. The kinds that `log` has least of go first, so that a short run
 * meets them all.
 */
export function deal(faults: Fault[], log: string[], most: number, random): Fault[] {
  const usesOf = ({ name, isSlow }: Fault) =>
    log.filter((used) => used === name).length * (isSlow ? SLOW_RARITY : 1);
  const candidates: Fault[] = random
    .shuffle(faults)
    .sort((first, second) => usesOf(first) - usesOf(second));
  if (candidates[0].comesAlone) return [candidates[0]];
  const count = Math.min(most, random.pick(FAULTS_AT_ONCE));
  const round: Fault[] = [];
  for (const fault of candidates) {
    const clashes = round.some(({ name, part }) => name === fault.name || part === fault.part);
    if (round.length < count && !clashes && !fault.comesAlone) round.push(fault);
  }
  return round;
}
