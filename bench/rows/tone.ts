// How often the tone test errs among neighbours. The figures follow from the seeds alone.
import { passesAmong } from '../../test/rigs/neighbours.js';
import { report } from '../measure.js';

const TRIALS = 1000;

export async function measure(): Promise<void> {
  for (const neighbours of [1, 2, 3, 4]) {
    const line = { neighbours, trials: TRIALS, seed: neighbours };
    const falsePasses = await passesAmong({ ...line, works: false });
    const falseFailures = TRIALS - (await passesAmong({ ...line, works: true }));
    report(
      `Tone test, neighbours: ${neighbours}`,
      `${falsePasses} false passes and ${falseFailures} false failures, in ${TRIALS} channels each`,
    );
  }
}
