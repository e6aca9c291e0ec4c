import type { ReactNode } from 'react';
import { type Measurements, wasTurnedAway } from '../../../../inventory/check/result.js';
import type { UnitRun } from '../../../../protocol/units.js';
import { withQuery } from '../../api.js';
import { Badge, Table, When } from '../../components/basics.js';
import { Hint } from '../../components/Hint.js';
import { useResource } from '../../live.js';
import { href } from '../../route.js';
import { lineName } from '../../words.js';
import { Decide } from './Decide.js';

const CLOCK_TOLERANCE_MS = 60_000;

function Measured({ values }: { values: Measurements }): ReactNode {
  return (
    <div className="measured small">
      {Object.entries(values).map(([name, value]) => (
        <span key={name}>
          <span className="muted">{name}</span> {String(value)}
        </span>
      ))}
    </div>
  );
}

function whyNotCounted(run: UnitRun): string {
  if (run.voided) return 'void';
  if (wasTurnedAway(run)) return 'turned away';
  return run.purpose ?? '';
}

export function RunHeading({ run }: { run: UnitRun }): ReactNode {
  const { site = '', line = '' } = run.tags;
  const facts = [
    run.stage,
    run.attempt && `attempt ${run.attempt}`,
    (site || line) && lineName({ site, line }),
    run.stationId,
    run.operator,
  ];
  return (
    <>
      <b>Run {run.number}</b>{' '}
      <Badge tone={run.counts ? run.verdict : 'unchecked'}>{run.verdict}</Badge>{' '}
      {!run.counts && <Badge tone="offline">Not counted: {whyNotCounted(run)}</Badge>}{' '}
      <When time={run.time} /> <span className="muted">{facts.filter(Boolean).join(' · ')}</span>
    </>
  );
}

/** A link to the manifest's text, if the server has it. */
function JudgedBy({ run }: { run: UnitRun }): ReactNode {
  const hash = run.manifestHash;
  const text = useResource(withQuery('manifest-text', { hash }), { host: 'none' });
  const name = [run.product ?? run.manifest, hash].filter(Boolean).join(' ');
  return text.data ? <a href={href('manifests', { hash })}>{name}</a> : name;
}

export function RunDetails({ run }: { run: UnitRun }): ReactNode {
  const clockIsWrong =
    Math.abs(Date.parse(run.time) - Date.parse(run.unitTime)) > CLOCK_TOLERANCE_MS;
  return (
    <div className="run">
      {run.voided && (
        <p className="notice unknown">
          Voided by {run.voided.by} on <When time={run.voided.time} />: {run.voided.reason}
        </p>
      )}
      <Table label={`Results of run ${run.number}`} headings={['Check', 'Verdict', 'Result']}>
        {[...run.requirements, ...(run.steps ?? [])].map((row, index) => (
          <tr key={index}>
            <td>{row.name}</td>
            <td>
              <Badge tone={row.verdict}>{row.verdict}</Badge>
            </td>
            <td>
              {row.reason} <Hint {...row} />
              {'measurements' in row && (
                <Measured
                  values={{ ...row.measurements, took: `${(row.ms / 1000).toFixed(1)} s` }}
                />
              )}
            </td>
          </tr>
        ))}
      </Table>
      {run.notes?.map((note, index) => (
        <p key={index} className="notice unknown">
          {note}
        </p>
      ))}
      <p className="muted small">
        Label {run.serial ?? 'not given'} · firmware serial {run.host.serialNumber ?? 'not known'} ·
        purpose {run.purpose ?? 'production'} · record {run.id} · manifest <JudgedBy run={run} />
        {clockIsWrong && (
          <>
            {' '}
            · the unit's clock said <When time={run.unitTime} />
          </>
        )}
      </p>
      {!run.voided && (
        <Decide
          label={`Void run ${run.number}`}
          effect="It will count for no verdict and no yield, and stay on this page. This cannot be undone."
          path={`results/${encodeURIComponent(run.id)}/void`}
        />
      )}
    </div>
  );
}
