import { availableParallelism } from 'node:os';
import { defaultExclude, defineConfig } from 'vitest/config';
import { followSource } from './test/rigs/follow-source.js';
import { LongestFirst } from './test/rigs/longest-first.js';
import { leftOutOf } from './test/rigs/suites.js';

// No test goes beyond this machine, and every Node process that starts would parse these
// certificates.
delete process.env.NODE_EXTRA_CA_CERTS;

export default defineConfig(({ mode }) => {
  return {
    plugins: [followSource()],
    test: {
      include: ['test/**/*.test.ts'],
      exclude: [...defaultExclude, ...leftOutOf(mode)],
      env: { TEST_SUITE: mode },
      // A file whose every test needs a peer is empty in the quick suite.
      passWithNoTests: mode === 'quick',
      // Most tests spend part of their time waiting, so one more than the cores keeps them busy.
      maxWorkers: availableParallelism() + 1,
      sequence: { sequencer: LongestFirst },
      setupFiles: ['test/rigs/setup.ts'],
      reporters: ['default', './test/rigs/tally.ts'],
      // Deadlines for a hang, not expectations of speed: tests wait for conditions.
      testTimeout: 300_000,
      hookTimeout: 300_000,
      expect: { poll: { timeout: 45_000, interval: 25 } },
    },
  };
});
