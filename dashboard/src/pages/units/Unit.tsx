import { type ReactNode, useState } from 'react';
import type { UnitRun, UnitState } from '../../../../protocol/units.js';
import { withQuery } from '../../api.js';
import { useResource } from '../../live.js';
import { Card, FactList, Loaded, PageHead, When } from '../../components/basics.js';
import { Paged } from '../../components/Paged.js';
import { href, usePlace } from '../../route.js';
import { lineName } from '../../words.js';
import { TIME_ZONE } from '../../yield.js';
import { Parts } from './Parts.js';
import { RunDetails, RunHeading } from './Run.js';
import { Decisions, DifferentMachines, Headline, Stages, StandingFailures } from './Standing.js';

const REFRESH = { host: 'none', everyMs: 4000 };

/** A run that does not count may have been made on another machine. */
function machineOf({ decidingRuns, lastRun }: UnitState): UnitRun['host'] {
  return (decidingRuns.at(-1) ?? lastRun).host;
}

function modelOf(unit: UnitState): string {
  const { vendor, model } = machineOf(unit);
  return [vendor, model].filter(Boolean).join(' ');
}

/** Where the stations' manifests have different names, none of them is the product's. */
function productOf(unit: UnitState): string {
  const names = new Set(unit.decidingRuns.map(({ product }) => product));
  return names.size > 1 ? modelOf(unit) : unit.product;
}

function titleOf({ stage, product, number }: UnitRun): string {
  return stage ? `Last run at ${stage}` : `${product ?? 'Test'}, run ${number}`;
}

function Facts({ unit }: { unit: UnitState }): ReactNode {
  const { serialNumber, os } = machineOf(unit);
  const facts = {
    Model: modelOf(unit),
    'Firmware serial': serialNumber,
    System: os,
    'First tested': <When time={unit.firstRunAt} />,
    Line: (unit.site || unit.line) && lineName(unit),
    Station: unit.station,
    Host: unit.host && (
      <>
        <a href={href(`hosts/${unit.host.id}`)}>{unit.host.name}</a>{' '}
        <span className="muted screen-only">{unit.host.online ? 'online' : 'offline'}</span>
      </>
    ),
  };
  return <FactList facts={facts} />;
}

function FoldedRun({ run }: { run: UnitRun }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const problems = [...run.requirements, ...(run.steps ?? [])].filter(
    ({ verdict }) => verdict !== 'pass',
  );
  return (
    <details className="folded-run" onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <RunHeading run={run} /> {problems.map(({ name }) => name).join(', ')}
      </summary>
      {isOpen && <RunDetails run={run} />}
    </details>
  );
}

function OtherRuns({ unit }: { unit: UnitState }): ReactNode {
  const shownAbove = new Set(unit.decidingRuns.map(({ number }) => number));
  const total = unit.lastRun.number - shownAbove.size;
  if (total === 0) return null;
  return (
    <Card title="Other runs">
      <Paged<UnitRun>
        path="runs"
        params={{ serial: unit.serial }}
        refresh={REFRESH}
        empty="There are no more runs."
      >
        {(runs) => {
          const others = runs.filter(({ number }) => !shownAbove.has(number));
          return (
            <>
              {others.map((run) => (
                <FoldedRun key={run.host.id + run.id} run={run} />
              ))}
              {others.length < total && (
                <p className="muted small">
                  These are {others.length} of {total} other runs.
                </p>
              )}
            </>
          );
        }}
      </Paged>
    </Card>
  );
}

function Unit({ unit }: { unit: UnitState }): ReactNode {
  const paper = unit.certified ? 'certificate' : 'report';
  return (
    <>
      <p className="print-only document-kind">Test {paper}</p>
      <PageHead title={unit.serial} about={productOf(unit)}>
        <button className="primary" onClick={() => print()}>
          Print {paper}
        </button>
      </PageHead>
      <Headline unit={unit} />
      {unit.parts.some(({ bench, alsoIn }) => !bench && alsoIn.length > 0) && (
        <p className="notice unknown">
          <b>Shared part.</b> The serial number of one of its parts has been seen in another unit
          too.
        </p>
      )}
      <DifferentMachines unit={unit} />
      <StandingFailures unit={unit} />
      <Stages unit={unit} />
      <Decisions unit={unit} />
      <div className="split">
        <Card title="Unit">
          <Facts unit={unit} />
        </Card>
        <Parts parts={unit.parts} />
      </div>
      {unit.decidingRuns.map((run) => (
        <Card key={run.host.id + run.id} title={titleOf(run)}>
          <p className="row">
            <RunHeading run={run} />
          </p>
          <RunDetails run={run} />
        </Card>
      ))}
      <OtherRuns unit={unit} />
      <p className="print-only muted small">From Rollcall's records. Times are in {TIME_ZONE}.</p>
    </>
  );
}

export function UnitPage(): ReactNode {
  const path = withQuery('unit', { serial: usePlace().name });
  const unit = useResource<UnitState>(path, REFRESH);
  // The unit that was on show before must not stand in for this one.
  return (
    <Loaded of={unit.path === path ? unit : { error: unit.error }}>
      {(data) => <Unit unit={data} />}
    </Loaded>
  );
}
