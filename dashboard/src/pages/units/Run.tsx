import type { ReactNode } from 'react';
import type { Measurements } from '../../../../inventory/check/result.js';
import type { UnitRun } from '../../../../protocol/units.js';
import { Badge, Table, When } from '../../components/basics.js';
import { Hint } from '../../components/Hint.js';
import { lineName } from '../../words.js';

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

export function RunHeading({ run }: { run: UnitRun }): ReactNode {
  const { site = '', line = '' } = run.tags;
  const where = [(site || line) && lineName({ site, line }), run.stationId, run.operator];
  return (
    <>
      <b>Run {run.number}</b> <Badge tone={run.verdict}>{run.verdict}</Badge>{' '}
      <When time={run.time} /> <span className="muted">{where.filter(Boolean).join(' · ')}</span>
    </>
  );
}

export function RunDetails({ run }: { run: UnitRun }): ReactNode {
  const clockIsWrong =
    Math.abs(Date.parse(run.time) - Date.parse(run.unitTime)) > CLOCK_TOLERANCE_MS;
  return (
    <div className="run">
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
        Record {run.id} · manifest {run.manifest} {run.manifestHash}
        {clockIsWrong && (
          <>
            {' '}
            · the unit's clock said <When time={run.unitTime} />
          </>
        )}
      </p>
    </div>
  );
}
