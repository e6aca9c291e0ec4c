import type { ReactNode } from 'react';
import { VERDICTS } from '../../../../inventory/check/result.js';
import type { ListedUnit } from '../../../../protocol/units.js';
import {
  Badge,
  Card,
  Choice,
  Export,
  PageHead,
  Search,
  Table,
  When,
} from '../../components/basics.js';
import { OriginFilters } from '../../components/OriginFilters.js';
import { Paged } from '../../components/Paged.js';
import { Period, periodOf } from '../../components/Period.js';
import { usePlace } from '../../route.js';
import { count, lineName } from '../../words.js';
import { failureName, NONE, originOf, unitHref } from '../../yield.js';

const VERDICT_OPTIONS = VERDICTS.map((word) => [word, word] as const);
const RUN_OPTIONS = ['1', '2', '3', '4', '5', '10'].map((runs) => [runs, runs] as const);

function UnitTable({ units }: { units: readonly ListedUnit[] }): ReactNode {
  return (
    <Table
      label="Units"
      headings={[
        'Unit',
        'Verdict',
        'First try',
        'Runs',
        'Failures',
        'Product',
        'Line',
        'Station',
        'First tested',
      ]}
    >
      {units.map((unit) => (
        <tr key={unit.serial} className="nowrap">
          <td>
            <a href={unitHref(unit.serial)}>{unit.serial}</a>{' '}
            {unit.flagged && (
              <Badge tone="unknown">
                {unit.differentMachines ? 'Different machines' : 'Shared part'}
              </Badge>
            )}
          </td>
          <td>
            <Badge tone={unit.verdict}>{unit.verdict}</Badge>
          </td>
          <td>
            <Badge tone={unit.firstVerdict}>{unit.firstVerdict}</Badge>
          </td>
          <td>{unit.runs}</td>
          <td className="failures">
            {unit.failures.map(failureName).map((name) => (
              <div key={name}>{name}</div>
            ))}
          </td>
          <td>{unit.product}</td>
          <td>{lineName(unit)}</td>
          <td>{unit.station}</td>
          <td>
            <When time={unit.firstRunAt} />
          </td>
        </tr>
      ))}
    </Table>
  );
}

function Removable({
  onRemove,
  children,
}: {
  onRemove: () => void;
  children: ReactNode;
}): ReactNode {
  return (
    <button className="chip" aria-pressed title="Remove this filter" onClick={onRemove}>
      <span>{children}</span> <span aria-hidden>✕</span>
    </button>
  );
}

export function UnitsPage(): ReactNode {
  const { params, set } = usePlace();
  const { q, verdict, firstVerdict, failure, cause, flagged, from, to } = params;
  const { minRuns, maxRuns, operator, partModel, driverVersion } = params;
  const days = periodOf(params);
  // A chart's week may reach beyond the chosen days, and both hold.
  const period = {
    from: [days.from, from].filter(Boolean).sort().at(-1),
    to: [days.to, to].filter(Boolean).sort().at(0),
  };
  const filter = {
    ...period,
    ...originOf(params),
    q: q?.trim(),
    verdict,
    firstVerdict,
    failure,
    cause: cause === NONE ? null : cause,
    flagged,
    minRuns,
    maxRuns,
    operator: operator?.trim(),
    partModel: partModel?.trim(),
    driverVersion: driverVersion?.trim(),
  };
  return (
    <>
      <PageHead title="Units">
        <Export what="units" params={filter} />
      </PageHead>
      <search className="filters columns" aria-label="Filters">
        <Search label="Part of a serial number" value={q} onChange={(text) => set({ q: text })} />
        <Choice
          label="Verdict"
          value={verdict}
          options={VERDICT_OPTIONS}
          onChange={(word) => set({ verdict: word })}
        />
        <Choice
          label="First try"
          value={firstVerdict}
          options={VERDICT_OPTIONS}
          onChange={(word) => set({ firstVerdict: word })}
        />
        <OriginFilters period={days} />
        <Search label="Operator" value={operator} onChange={(text) => set({ operator: text })} />
        <Search
          label="A part's name or ids"
          value={partModel}
          onChange={(text) => set({ partModel: text })}
        />
        <Search
          label="Its driver version"
          value={driverVersion}
          onChange={(text) => set({ driverVersion: text })}
        />
        <Choice
          label="Runs, at least"
          value={minRuns}
          options={RUN_OPTIONS}
          onChange={(runs) => set({ minRuns: runs })}
        />
        <Choice
          label="Runs, at most"
          value={maxRuns}
          options={RUN_OPTIONS}
          onChange={(runs) => set({ maxRuns: runs })}
        />
        <Period days={params} onChange={(changed) => set({ ...changed, from: '', to: '' })} />
      </search>
      <div className="row">
        <button
          aria-pressed={flagged === 'true'}
          onClick={() => set({ flagged: flagged === 'true' ? '' : 'true' })}
        >
          Shares a part or a serial number
        </button>
        {failure && (
          <Removable onRemove={() => set({ failure: '', cause: '' })}>
            First failed on {failureName({ name: failure, cause })}
          </Removable>
        )}
        {from && (
          <Removable onRemove={() => set({ from: '', to: '' })}>
            From <When time={from} /> {to && 'to'} {to && <When time={to} />}
          </Removable>
        )}
      </div>
      <Card title="Newest first">
        <Paged<ListedUnit> path="units" params={filter} empty="No unit matches.">
          {(units, total = 0) => (
            <>
              <p className="muted">
                {total === 1 ? '1 unit matches.' : `${count(total)} units match.`}
              </p>
              <UnitTable units={units} />
            </>
          )}
        </Paged>
      </Card>
    </>
  );
}
