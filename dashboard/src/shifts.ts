export const DEFAULT_SHIFTS = '06:00,14:00,22:00';

/**
 * When the shift that holds `now` began, in local time. Undefined if `starts` is not a list of
 * times of day.
 */
export function shiftStart(starts: string, now: Date): Date | undefined {
  let latest: Date | undefined;
  for (const text of starts.split(',')) {
    const match = /^([01]?\d|2[0-3])(?::([0-5]\d))?$/.exec(text.trim());
    if (!match) return undefined;
    const onDay = (day: number): Date =>
      new Date(now.getFullYear(), now.getMonth(), day, Number(match[1]), Number(match[2] ?? 0));
    const today = onDay(now.getDate());
    const start = today <= now ? today : onDay(now.getDate() - 1);
    if (!latest || start > latest) latest = start;
  }
  return latest;
}
