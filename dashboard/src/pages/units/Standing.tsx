// Where a unit stands: whether it may ship, what is in the way, and what admins have decided.
import type { ReactNode } from 'react';
import type { UnitState } from '../../../../protocol/units.js';
import { Badge, Card, Table, type Tone, When } from '../../components/basics.js';
import { failureName } from '../../yield.js';
import { Decide } from './Decide.js';

const DECISION_NAMES = { release: 'Released', 'board-swap': 'Board swap accepted' };

function headlineOf({ certified, verdict }: UnitState): { tone: Tone; word: string } {
  if (certified) return { tone: 'pass', word: '✓ Passed' };
  if (verdict === 'fail') return { tone: 'fail', word: '✕ Failed' };
  return { tone: 'unknown', word: verdict === 'pass' ? '? Incomplete' : '? No verdict' };
}

export function Headline({ unit }: { unit: UnitState }): ReactNode {
  const { tone, word } = headlineOf(unit);
  const last = unit.decidingRuns.at(-1);
  return (
    <div className={`notice standing ${tone}`}>
      <b>{word}</b>
      {unit.certified && last ? (
        <span>
          This unit is certified by its tests up to <When time={last.time} />.
        </span>
      ) : (
        <ul aria-label="Why it is not certified">
          {unit.obstacles.map((obstacle, index) => (
            <li key={index}>{obstacle}</li>
          ))}
        </ul>
      )}
    </div>
  );
}

export function DifferentMachines({ unit }: { unit: UnitState }): ReactNode {
  if (!unit.differentMachines) return null;
  return (
    <Card title="Different machines">
      <p>
        More than one machine was tested under this serial number. If one had the wrong label, an
        admin can void its runs. If the main board was replaced, an admin can accept that.
      </p>
      <Decide
        label="Accept a board swap"
        effect="The machines that have been tested so far will count as this one unit."
        path="unit/board-swap"
        body={{ serial: unit.serial }}
      />
    </Card>
  );
}

export function StandingFailures({ unit }: { unit: UnitState }): ReactNode {
  if (unit.standingFailures.length === 0) return null;
  return (
    <Card title="Standing failures">
      {unit.standingFailures.map((failure, index) => (
        <p key={index} className="wraps">
          <b>{failureName(failure)}</b>{' '}
          {failure.stage && <span className="muted">at {failure.stage}</span>}
          <br />
          {failure.reason}
        </p>
      ))}
    </Card>
  );
}

export function Stages({ unit }: { unit: UnitState }): ReactNode {
  if (unit.stages.length === 0) return null;
  return (
    <Card title="Stages">
      <Table
        label="Stages"
        headings={[
          'Stage',
          'Verdict',
          'Runs',
          unit.decisions.some(({ type }) => type === 'release') ? 'Failed since release' : 'Failed',
        ]}
      >
        {unit.stages.map(({ stage, verdict, runs, failedRuns }) => (
          <tr key={stage}>
            <td>{stage}</td>
            <td>
              <Badge tone={verdict ?? 'unchecked'}>{verdict ?? 'not tested'}</Badge>
            </td>
            <td>{runs}</td>
            <td>{failedRuns}</td>
          </tr>
        ))}
      </Table>
      {!unit.certified && unit.stages.some(({ failedRuns }) => failedRuns > 0) && (
        <Decide
          label="Release the unit"
          effect="It gets all its attempts back. Its failures stand until it passes."
          path="unit/release"
          body={{ serial: unit.serial }}
        />
      )}
    </Card>
  );
}

export function Decisions({ unit }: { unit: UnitState }): ReactNode {
  if (unit.decisions.length === 0) return null;
  return (
    <Card title="Decisions">
      {unit.decisions.map(({ type, reason, by, time }, index) => (
        <p key={index} className="wraps">
          <b>{DECISION_NAMES[type]}</b> by {by} on <When time={time} />: {reason}
        </p>
      ))}
    </Card>
  );
}
