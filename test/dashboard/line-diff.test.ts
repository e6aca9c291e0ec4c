import fc from 'fast-check';
import { expect, it } from 'vitest';
import { lineDiff } from '../../dashboard/src/line-diff.js';

it('marks only the lines that changed, whatever ends them', () => {
  const lines = lineDiff('a\r\nb\r\nc\r\nd\r\ne', 'a\nB\nc\ne\nf\n');
  expect(lines.map(({ change, text }) => `${change} ${text}`)).toEqual([
    'same a',
    'removed b',
    'added B',
    'same c',
    'removed d',
    'same e',
    'added f',
  ]);
});

it('holds both texts whole', () => {
  const lines = fc.array(fc.constantFrom('a', 'b', 'c'));
  const holdsBoth = fc.property(lines, lines, (old, now) => {
    const diff = lineDiff(old.join('\n'), now.join('\n'));
    const without = (left) => diff.filter(({ change }) => change !== left).map(({ text }) => text);
    expect([without('added'), without('removed')]).toEqual([old, now]);
  });
  fc.assert(holdsBoth, { seed: 1 });
});
