import { expect, it } from 'vitest';
import { decidingRuns } from '../../server/units/deciding-runs.js';

function run(manifestHash, names, more = {}) {
  const requirements = names.map((name) => ({ name, verdict: 'pass' }));
  return { manifestHash, requirements, counts: true, ...more };
}

it.each([
  ["each manifest's last run", [run('a', ['x']), run('a', ['x']), run('b', ['y'])], [1, 2]],
  ['no run whose checks were all tried again', [run('a', ['x']), run('b', ['x', 'y'])], [1]],
  ['no run that does not count', [run('a', ['x']), run('a', ['x'], { counts: false })], [0]],
  [
    "each stage's last run, whatever it tried",
    [
      run('a', ['y'], { stage: '1' }),
      run('b', ['x'], { stage: '1' }),
      run('b', ['x'], { stage: '2' }),
    ],
    [1, 2],
  ],
])('a certificate shows %s', (_, runs, expected) => {
  expect(decidingRuns(runs.toReversed()).map((each) => runs.indexOf(each))).toEqual(expected);
});
