import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { ROOT } from '../rigs/process.js';
import { leftOutOf, lengthRank } from '../rigs/suites.js';

it('leaves nothing out of the whole suite', () => {
  expect(leftOutOf('test')).toEqual([]);
});

it("keeps Linux's own tests in the quick suite on Linux alone", () => {
  expect(leftOutOf('quick', 'linux')).not.toContain('**/*.linux.test.ts');
  expect(leftOutOf('quick', 'win32')).toContain('**/*.linux.test.ts');
});

it('has no test file with a misspelt need, which would put it in every suite', () => {
  const files = readdirSync(`${ROOT}test`, { recursive: true });
  const withNeed = files.filter((file) => /\.\w+\.test\.ts$/.test(file));
  expect(withNeed.length).toBeGreaterThan(0);
  expect(withNeed.filter((file) => lengthRank(file) === lengthRank('plain.test.ts'))).toEqual([]);
});
