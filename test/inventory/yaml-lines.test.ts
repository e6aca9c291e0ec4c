import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { parse, Parser } from 'yaml';
import { parseYaml } from '../../support/document/yaml.js';

function plain(node) {
  if (node.type === 'text') return node.text;
  if (node.type === 'list') return node.items.map(plain);
  return Object.fromEntries(node.entries.map(({ key, value }) => [key, plain(value)]));
}

it.each(['#\n', '\n', '  # note\r\n', ' \n'])(
  'spares the parser lines of %j, and still counts them',
  (line) => {
    const idle = line.repeat(10_000);
    const next = vi.spyOn(Parser.prototype, 'next');
    const tree = parseYaml(
      `${idle}a:\n${idle}  - [b,\n${idle}    c]\n${idle}d: e\n${idle}`,
      'm.yaml',
    );
    const lexemes = next.mock.calls.length;
    next.mockRestore();
    expect(plain(tree)).toEqual({ a: [['b', 'c']], d: 'e' });
    expect(tree.entries[1].where).toBe('m.yaml, line 40004');
    expect(lexemes).toBeLessThan(60);
  },
);

it('reads such lines as the library does, also within a value', () => {
  const lines =
    'a: |/  x/b: "y/  z"/c:/  - p/  - q: r/    s: t/d: u/  v/e: [f,/  g]/h: >/  w/i:/j: k'.split(
      '/',
    );
  const gap = fc.array(
    fc.constantFrom('\n', '  \n', '  # n\n', `${'#'.repeat(1100)}\n`, '      # m\n'),
    {
      maxLength: 2,
    },
  );
  let compared = 0;
  const property = fc.property(
    fc.array(fc.tuple(fc.nat(lines.length - 1), gap), { maxLength: 4 }),
    (places) => {
      const gaps = new Map(places);
      const text = lines.map((line, at) => `${line}\n${gaps.get(at)?.join('') ?? ''}`).join('');
      let expected;
      try {
        const trim = (_, value) => (typeof value === 'string' ? value.trim() : value);
        expected = parse(text, trim, { schema: 'failsafe' });
      } catch {
        expect(() => parseYaml(text, 'm.yaml')).toThrow(/^m\.yaml, line/);
        return;
      }
      compared++;
      expect(plain(parseYaml(text, 'm.yaml'))).toEqual(expected);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
  expect(compared).toBeGreaterThan(100);
});

it("gives the whole of the library's message where that names a colon", () => {
  expect(() => parseYaml(`${'k'.repeat(1100)}: v`, 'm.yaml')).toThrow(
    /line 1: The : indicator must be at most 1024/,
  );
});
