import { expect, it } from 'vitest';
import { fitsPattern } from '../../support/pattern.js';

/** Every text of up to `length` characters. */
function textsOf(chars, length) {
  if (length === 0) return [''];
  return ['', ...textsOf(chars, length - 1).flatMap((text) => chars.map((char) => char + text))];
}

it('agrees with a regular expression on every short pattern and text', () => {
  const texts = textsOf(['A', 'b', '𠮷'], 4);
  for (const pattern of textsOf(['a', '𠮷', '*', '?'], 4)) {
    const expression = new RegExp(`^${pattern.replaceAll('?', '.').replaceAll('*', '.*')}$`, 'iu');
    const disputed = texts.filter((text) => fitsPattern(pattern, text) !== expression.test(text));
    expect(disputed, pattern).toEqual([]);
  }
});
