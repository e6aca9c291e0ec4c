import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Name } from '../../dns/name.js';
import { names } from './arbitraries.js';

it('reads escapes into bytes, and keeps a dot inside a label', () => {
  expect(Name.from('a\\.b.\\000\\255\\\\.指').labels.map((label) => label.toString('hex'))).toEqual(
    ['612e62', '00ff5c', 'e68c87'],
  );
  expect(String(Name.root.child('a.b c'))).toBe('a\\.b\\032c.');
});

it('takes a label of 63 octets and a name of 255, and no more', () => {
  const [full, rest] = ['a'.repeat(63), 'a'.repeat(61)];
  expect(Name.from([full, full, full, rest].join('.')).wire).toHaveLength(255);
  expect(() => Name.from([full, full, full, `${rest}a`].join('.'))).toThrow(/longer than 255/);
  expect(() => Name.from('é'.repeat(32))).toThrow(/longer than 63/);
});

it.each(['', 'a..b', '.a', 'a\\', 'a\\256', 'a\\12'])('refuses %j', (text) => {
  expect(() => Name.from(text)).toThrow(expect.objectContaining({ code: 'SYNTAX' }));
});

it('folds ASCII letters only', () => {
  expect(Name.from('WWW.Example').equals(Name.from('www.example.'))).toBe(true);
  expect(Name.from('\\192').equals(Name.from('\\224'))).toBe(false);
});

it('is within an ancestor only at a label boundary', () => {
  expect(Name.from('a.B.c').isWithin(Name.from('b.c'))).toBe(true);
  expect(Name.from('a\\001b.c').isWithin(Name.from('b.c'))).toBe(false);
});

it('sorts as RFC 4034 §6.1 does', () => {
  const ordered = [
    'example',
    'a.example',
    'yljkjljk.a.example',
    'Z.a.example',
    'zABC.a.EXAMPLE',
    'z.example',
    '\\001.z.example',
    '*.z.example',
    '\\200.z.example',
  ];
  expect(ordered.toReversed().sort((a, b) => Name.from(a).compare(Name.from(b)))).toEqual(ordered);
});

it('reads back any name that it prints', () => {
  fc.assert(
    fc.property(names, (name) => void expect(Name.from(String(name)).labels).toEqual(name.labels)),
  );
});
