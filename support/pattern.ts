const LOOKALIKE = /[\uff01-\uff5e\u3000‘’“”–—]/;
const PLAIN_SIGNS: Record<string, string> = {
  '‘': "'",
  '’': "'",
  '“': '"',
  '”': '"',
  '–': '-',
  '—': '-',
};

function lengthOfCharAt(text: string, at: number): number {
  return text.codePointAt(at)! > 0xffff ? 2 : 1;
}

/**
 * In lower case, with the keyboard's sign for each that an input method or a word processor puts in
 * its place.
 */
function plain(text: string): string {
  const lower = text.toLowerCase();
  if (!LOOKALIKE.test(lower)) return lower;
  return lower.replace(
    new RegExp(LOOKALIKE, 'g'),
    (sign) => PLAIN_SIGNS[sign] ?? sign.normalize('NFKC'),
  );
}

function fitsExactly(wanted: string, given: string): boolean {
  let inPattern = 0;
  let inText = 0;
  // The last `*` so far, and where in the text the run that it stands for ends.
  let lastStar = -1;
  let endOfRun = 0;
  while (inText < given.length) {
    if (wanted[inPattern] === '*') {
      lastStar = inPattern;
      endOfRun = inText;
      inPattern++;
    } else if (wanted[inPattern] === '?') {
      inPattern++;
      inText += lengthOfCharAt(given, inText);
    } else if (wanted[inPattern] === given[inText]) {
      inPattern++;
      inText++;
    } else if (lastStar >= 0) {
      // Let the star take more, up to where the rest can begin, and try the rest again.
      inPattern = lastStar + 1;
      const next = wanted[inPattern];
      if (next === undefined) return true;
      endOfRun += lengthOfCharAt(given, endOfRun);
      if (next !== '?') endOfRun = given.indexOf(next, endOfRun);
      if (endOfRun < 0) return false;
      inText = endOfRun;
    } else {
      return false;
    }
  }
  while (wanted[inPattern] === '*') inPattern++;
  return inPattern === wanted.length;
}

/**
 * Whether the whole of `text` fits a pattern in which `*` is any run of characters and `?` any one,
 * ignoring case and width. Patterns are not regular expressions, so that none can take exponential
 * time.
 */
export function fitsPattern(pattern: string, text: string | undefined): boolean {
  if (text === undefined) return false;
  const given = plain(text);
  if (fitsExactly(plain(pattern), given)) return true;
  // A full-width bracket looks as if it had a space before it, so people type none.
  return pattern.includes('（') && fitsExactly(plain(pattern.replaceAll('（', ' (')), given);
}

/** Of two patterns that fit, the one with the higher number says more. */
export function precision(pattern: string): number {
  const signs = plain(pattern);
  return signs.replace(/[*?]/g, '').length * 2 + Number(!/[*?]/.test(signs));
}
