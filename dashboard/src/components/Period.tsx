import type { ReactNode } from 'react';
import { Field } from './basics.js';

/** The first and the last day, both included, as `YYYY-MM-DD` in the viewer's time zone. */
export interface Days {
  readonly firstDay?: string;
  readonly lastDay?: string;
}

function startOf(day: string | undefined, daysLater: number): string | undefined {
  const date = new Date(`${day}T00:00`);
  date.setDate(date.getDate() + daysLater);
  return Number.isNaN(date.getTime()) ? undefined : date.toISOString();
}

/** The API's `from` and `to`. */
export function periodOf({ firstDay, lastDay }: Days): { from?: string; to?: string } {
  return { from: startOf(firstDay, 0), to: startOf(lastDay, 1) };
}

export function Period({
  days,
  onChange,
}: {
  days: Days;
  onChange: (days: Record<string, string>) => void;
}): ReactNode {
  return (
    <>
      <Field label="From">
        <input
          type="date"
          value={days.firstDay ?? ''}
          onChange={({ target }) => onChange({ firstDay: target.value })}
        />
      </Field>
      <Field label="To">
        <input
          type="date"
          value={days.lastDay ?? ''}
          onChange={({ target }) => onChange({ lastDay: target.value })}
        />
      </Field>
    </>
  );
}
