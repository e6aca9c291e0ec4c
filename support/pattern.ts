function lengthOfCharAt(text: string, at: number): number {
  return text.codePointAt(at)! > 0xffff ? 2 : 1;
}

/**
 * Whether the whole of `text` fits a pattern in which `*` is any run of characters and `?` any one, ignoring case.
 * Patterns are not regular expressions, so that none can take exponential time.
 */
export function fitsPattern(pattern: string, text: string | undefined): boolean {
  if (text === undefined) return false;
  const wanted = pattern.toLowerCase();
  const given = text.toLowerCase();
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

/** Of two patterns that fit, the one with the higher number says more. */
export function precision(pattern: string): number {
  return pattern.replace(/[*?]/g, '').length * 2 + Number(!/[*?]/.test(pattern));
}
