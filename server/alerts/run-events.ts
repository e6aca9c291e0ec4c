// Alerts about runs: a unit failed, or a line has had the same failure several times running.
import { serialOf, type TestRecord } from '../../inventory/check/result.js';
import type { Tags } from '../../protocol/api.js';
import { printable } from '../../support/text.js';
import type { Db } from '../store/store.js';
import { noticeOf } from './message.js';
import { type Alert, queueAlert } from './queue.js';
import { extendStreaks, failuresOf, type Streak } from './streaks.js';

function unitOf(record: TestRecord, tags: Tags): object {
  const { id, product, stationId, host } = record;
  return {
    serial: serialOf(record),
    product,
    station: stationId,
    tags,
    recordId: id,
    hostId: host.id,
  };
}

function placeOf({ product, stationId }: TestRecord, { site, line }: Tags): string {
  return [product, site, line && `line ${line}`, stationId && `station ${stationId}`]
    .filter(Boolean)
    .join(', ');
}

function unitFailed(record: TestRecord, tags: Tags): Alert {
  const serial = serialOf(record);
  const failures = failuresOf(record);
  const title = serial
    ? `Unit ${serial} failed`
    : `A unit without a serial number failed (${record.host.name})`;
  const details = [
    placeOf(record, tags),
    ...failures.map(({ name, reason }) => `${name}: ${reason}`),
  ];
  const page = serial ? `units/${encodeURIComponent(printable(serial))}` : 'results';
  return {
    notice: noticeOf('unit.failed', title, details, page),
    data: { unit: unitOf(record, tags), failures },
    tags,
  };
}

function repeatedFailure({ units, ...failure }: Streak, record: TestRecord, tags: Tags): Alert {
  const { site, line } = tags;
  const title = `${units} units in a row failed${line ? ` on line ${line}` : ''}: ${failure.name}`;
  const details = [placeOf(record, tags), failure.reason];
  const query = new URLSearchParams({ ...(site && { site }), ...(line && { line }) });
  return {
    notice: noticeOf(
      'line.repeated_failure',
      title,
      details,
      query.size > 0 ? `quality?${query}` : 'quality',
    ),
    data: { site, line, count: units, failure, unit: unitOf(record, tags) },
    tags,
  };
}

/**
 * For a newly filed run, in the transaction that files it. Those run one at a time, which streaks
 * rely on.
 */
export async function raiseRunAlerts(tx: Db, record: TestRecord, tags: Tags): Promise<void> {
  const streaks = await extendStreaks(tx, tags.site ?? '', tags.line ?? '', record);
  if (record.verdict !== 'fail') return;
  const channels = await tx.selectFrom('webhooks').selectAll().execute();
  await queueAlert(tx, channels, unitFailed(record, tags));
  for (const streak of streaks) {
    const reached = channels.filter(({ repeats }) => repeats === streak.units);
    await queueAlert(tx, reached, repeatedFailure(streak, record, tags));
  }
}
