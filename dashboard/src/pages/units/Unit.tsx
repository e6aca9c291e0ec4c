import type { ReactNode } from 'react';
import type { UnitRun, UnitState } from '../../../../protocol/units.js';
import { withQuery } from '../../api.js';
import { useResource } from '../../live.js';
import {
  Badge,
  Card,
  Empty,
  FactList,
  Loaded,
  PageHead,
  Table,
  type Tone,
  When,
} from '../../components/basics.js';
import { Paged } from '../../components/Paged.js';
import { href, usePlace } from '../../route.js';
import { kindName, lineName } from '../../words.js';
import { TIME_ZONE, unitHref } from '../../yield.js';
import { RunDetails, RunHeading } from './Run.js';

const REFRESH = { host: 'none', everyMs: 4000 };

/** Only a whole test that passed earns a certificate. */
function standingOf({ verdict, presenceOnly }: UnitRun): {
  tone: Tone;
  word: string;
  says: string;
} {
  if (verdict === 'fail')
    return { tone: 'fail', word: '✕ Failed', says: 'This unit failed its last run' };
  if (verdict !== 'pass')
    return {
      tone: 'unknown',
      word: '? No verdict',
      says: 'The last run could not judge this unit',
    };
  if (presenceOnly)
    return {
      tone: 'unknown',
      word: '? Incomplete',
      says: "The last run found the parts, but left out the manifest's tests",
    };
  return { tone: 'pass', word: '✓ Passed', says: 'This unit passed its last run' };
}

function Parts({ parts }: Pick<UnitState, 'parts'>): ReactNode {
  if (parts.length === 0) return <Empty>No part gave a serial number.</Empty>;
  return (
    <Table label="Parts" headings={['Serial number', 'Part', 'Note']}>
      {parts.map((part, index) => (
        <tr key={index}>
          <td>
            <code>{part.serialNumber}</code>
          </td>
          <td>
            {part.name}
            <div className="muted small">
              {kindName(part.kind)} {part.vendorId && `· ${part.vendorId}:${part.productId ?? ''}`}
            </div>
          </td>
          <td>
            {!part.current && <Badge tone="offline">Not in the last run</Badge>}
            {part.alsoIn.map((serial) => (
              <div key={serial}>
                Also in{' '}
                <a className="nowrap" href={unitHref(serial)}>
                  {serial}
                </a>
              </div>
            ))}
          </td>
        </tr>
      ))}
    </Table>
  );
}

function Facts({ unit, last }: { unit: UnitState; last: UnitRun }): ReactNode {
  const { vendor, model, serialNumber, os } = last.host;
  const facts = {
    Product: last.product ?? unit.product,
    Model: [vendor, model].filter(Boolean).join(' '),
    'Firmware serial': serialNumber !== unit.serial && serialNumber,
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

function EarlierRuns({ unit }: { unit: UnitState }): ReactNode {
  const total = unit.lastRun.number - 1;
  return (
    <Paged<UnitRun>
      path="runs"
      params={{ serial: unit.serial }}
      refresh={REFRESH}
      empty="There are no more runs."
    >
      {(runs) => {
        const earlier = runs.filter(({ number }) => number <= total);
        return (
          <>
            {earlier.map((run) => (
              <details key={run.number} className="earlier">
                <summary>
                  <RunHeading run={run} />{' '}
                  {[...run.requirements, ...(run.steps ?? [])]
                    .filter(({ verdict }) => verdict !== 'pass')
                    .map(({ name }) => name)
                    .join(', ')}
                </summary>
                <RunDetails run={run} />
              </details>
            ))}
            {earlier.length < total && (
              <p className="muted small">
                These are {earlier.length} of {total} earlier runs.
              </p>
            )}
          </>
        );
      }}
    </Paged>
  );
}

function Unit({ unit }: { unit: UnitState }): ReactNode {
  const last = unit.lastRun;
  const { tone, word, says } = standingOf(last);
  const paper = tone === 'pass' ? 'certificate' : 'report';
  return (
    <>
      <p className="print-only document-kind">Test {paper}</p>
      <PageHead title={unit.serial} about={unit.product}>
        <button className="primary" onClick={() => print()}>
          Print {paper}
        </button>
      </PageHead>
      <p className={`notice standing ${tone}`}>
        <b>{word}</b>
        <span>
          {says}, on <When time={last.time} />.
        </span>
      </p>
      {unit.flagged && (
        <p className="notice unknown">
          <b>Shared part.</b> The serial number of one of its parts has been seen in another unit
          too.
        </p>
      )}
      <div className="split">
        <Card title="Unit">
          <Facts unit={unit} last={last} />
        </Card>
        <Card title="Parts">
          <Parts parts={unit.parts} />
        </Card>
      </div>
      <Card title="Last run">
        <p className="row">
          <RunHeading run={last} />
        </p>
        <RunDetails run={last} />
      </Card>
      {last.number > 1 && (
        <Card title="Earlier runs">
          <EarlierRuns unit={unit} />
        </Card>
      )}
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
