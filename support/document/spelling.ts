// Names as people type them.

/** `Vendor ID`, `vendor_id` and `vendorId` are one word. */
export function squash(word: string): string {
  return word
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_-]+/g, '');
}

/** Edits between two words, where swapping two neighbours is one. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    rows.push(row);
    for (let j = 1; j <= b.length; j++) {
      const swap =
        i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]
          ? rows[i - 2]![j - 2]! + 1
          : Infinity;
      row[j] = Math.min(
        swap,
        row[j - 1]! + 1,
        rows[i - 1]![j]! + 1,
        rows[i - 1]![j - 1]! + Number(a[i - 1] !== b[j - 1]),
      );
    }
  }
  return rows[a.length]![b.length]!;
}

export function findWord<T extends string>(word: string, choices: readonly T[]): T | undefined {
  const wanted = squash(word);
  return choices.find((choice) => squash(choice) === wanted);
}

export function nearestWord(word: string, choices: readonly string[]): string | undefined {
  const given = squash(word).slice(0, 40);
  const score = (choice: string): number => {
    const edits = distance(given, squash(choice));
    if (edits <= Math.max(1, Math.floor(given.length / 3))) return edits;
    return given.length >= 3 &&
      (squash(choice).startsWith(given) || given.startsWith(squash(choice)))
      ? 10 + edits
      : Infinity;
  };
  return choices
    .filter((choice) => score(choice) < Infinity)
    .sort((a, b) => score(a) - score(b))[0];
}

/** The end of a message about a word that is none of `choices`. */
export function suggest(word: string, choices: readonly string[]): string {
  const nearest = nearestWord(word, choices);
  return nearest ? `Did you mean "${nearest}"?` : `Use one of: ${choices.join(', ')}.`;
}

export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}
