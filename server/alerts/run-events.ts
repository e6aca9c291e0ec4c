// Alerts about runs: a unit was tested or failed, or a line has had the same trouble several times
// running.
import { serialOf, type TestRecord, wasTurnedAway } from '../../inventory/check/result.js';
import type { Tags } from '../../protocol/api.js';
import { printable } from '../../support/text.js';
import type { Db } from '../store/store.js';
import { isoTime } from '../store/schema.js';
import type { Run } from '../units/add-run.js';
import type { Channel } from './channel.js';
import { type Notice, noticeOf } from './message.js';
import { type Alert, queueAlert } from './queue.js';
import { extendStreaks, failuresOf, type Streak } from './streaks.js';

const OUTCOMES = { pass: 'passed', fail: 'failed', unknown: 'got no verdict' };

function purposeOf({ purpose = 'production' }: TestRecord): string {
  return purpose;
}

function counts(record: TestRecord): boolean {
  return purposeOf(record) === 'production' && !wasTurnedAway(record);
}

function unitOf(record: TestRecord, tags: Tags): object {
  const { id, product, stationId, stage, host } = record;
  return {
    serial: serialOf(record),
    product,
    station: stationId,
    stage,
    purpose: purposeOf(record),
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

function unitPage(record: TestRecord): string {
  const serial = serialOf(record);
  return serial ? `units/${encodeURIComponent(printable(serial))}` : 'results';
}

function runNotice(event: 'unit.failed' | 'unit.tested', record: TestRecord, tags: Tags): Notice {
  const serial = serialOf(record);
  const outcome = wasTurnedAway(record) ? 'was turned away' : OUTCOMES[record.verdict];
  const title = serial
    ? `Unit ${serial} ${outcome}`
    : `A unit without a serial number ${outcome} (${record.host.name})`;
  const purpose = purposeOf(record);
  const details = [
    placeOf(record, tags),
    purpose === 'production' ? '' : `A ${purpose} run, which counts for no yield`,
    ...failuresOf(record).map(({ name, reason }) => `${name}: ${reason}`),
  ];
  return noticeOf(event, title, details, unitPage(record));
}

function unitTested(record: TestRecord, tags: Tags, at: number): Alert {
  return {
    notice: runNotice('unit.tested', record, tags),
    data: { unit: unitOf(record, tags), time: isoTime(at), counts: counts(record), record },
    tags,
  };
}

function unitFailed(record: TestRecord, tags: Tags): Alert {
  return {
    notice: runNotice('unit.failed', record, tags),
    data: { unit: unitOf(record, tags), failures: failuresOf(record) },
    tags,
  };
}

function repeatedUnknown(runs: number, record: TestRecord, tags: Tags): Alert {
  const { site, line } = tags;
  const unknown = [...record.requirements, ...(record.steps ?? [])]
    .filter(({ verdict }) => verdict === 'unknown')
    .map(({ name, reason }) => ({ name, reason }));
  const title = `${runs} runs in a row got no verdict${line ? ` on line ${line}` : ''}`;
  const details = [
    placeOf(record, tags),
    ...unknown.map(({ name, reason }) => `${name}: ${reason}`),
  ];
  return {
    notice: noticeOf('line.repeated_unknown', title, details, unitPage(record)),
    data: { site, line, count: runs, unknown, unit: unitOf(record, tags) },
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
export async function raiseRunAlerts(tx: Db, { record, tags, at }: Run): Promise<void> {
  const channels = await tx.selectFrom('webhooks').selectAll().execute();
  if (channels.length > 0) await queueAlert(tx, channels, unitTested(record, tags, at));
  if (record.verdict === 'fail') await queueAlert(tx, channels, unitFailed(record, tags));
  if (!counts(record)) return;
  const reachedBy = (length: number): Channel[] =>
    channels.filter(({ repeats }) => repeats === length);
  const { failures, unknownRuns } = await extendStreaks(
    tx,
    tags.site ?? '',
    tags.line ?? '',
    record,
  );
  for (const streak of failures)
    await queueAlert(tx, reachedBy(streak.units), repeatedFailure(streak, record, tags));
  if (unknownRuns > 0)
    await queueAlert(tx, reachedBy(unknownRuns), repeatedUnknown(unknownRuns, record, tags));
}
