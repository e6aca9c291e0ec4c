import type { ReactNode } from 'react';
import type { HostPage, Overview, State } from '../../../protocol/api.js';
import { withQuery } from '../api.js';
import { useDownSince, useResource } from '../live.js';
import { Ago, Choice, Loaded, PageHead } from '../components/basics.js';
import { href, usePlace } from '../route.js';
import { count, kindName, lineFilter, lineName, STATE_NAMES } from '../words.js';
import { dayBefore, SELDOM_MS, useYield } from '../yield.js';
import { ShiftYield } from './quality/ShiftYield.js';

const SHOWN = 24;

function HostsInState({ state, tag }: { state: 'fail' | 'unknown'; tag?: string }): ReactNode {
  const { items = [], total = 0 } =
    useResource<HostPage>(withQuery('hosts', { state, tag, limit: SHOWN })).data ?? {};
  return (
    <>
      {items.map(({ id, name, missing, since, tags }) => (
        <a key={id} className={`notice ${state}`} href={href(`hosts/${id}`)}>
          <b>
            {state === 'fail' ? '✕' : '?'} {name}
          </b>
          <span>
            {missing.map(({ kind }) => `${kindName(kind)} missing`).join(', ') ||
              (state === 'fail' ? 'Fails its check' : 'Cannot tell')}
          </span>
          <small>
            {tags.line && `${lineName({ site: '', line: tags.line })} · `}
            <Ago time={since} />
          </small>
        </a>
      ))}
      {total > SHOWN && <p className={`notice ${state}`}>and {count(total - SHOWN)} more</p>}
    </>
  );
}

export function WallboardPage(): ReactNode {
  const {
    params: { tag, shifts },
    set,
  } = usePlace();
  const overview = useResource<Overview>('overview');
  const lines = overview.data?.lines.filter(lineFilter) ?? [];
  const lately = useYield({ from: dayBefore(30), step: 'week' }, SELDOM_MS).data;
  const allLines = [...lines, ...(lately?.lines.filter(lineFilter) ?? [])];
  const options = new Map(allLines.map((line) => [lineFilter(line), lineName(line)]));
  const down = useDownSince() !== undefined;
  return (
    <div className="wall">
      <PageHead title="Wall board">
        <Choice
          label="Line"
          value={tag}
          options={[...options]}
          onChange={(value) => set({ tag: value })}
        />
        <a className="button" href={href('')}>
          Leave
        </a>
      </PageHead>
      {/* From across a hall, old numbers would pass for current ones. */}
      {down ? (
        <p className="notice unknown all-clear">No connection to the server</p>
      ) : (
        <Loaded of={overview}>
          {({ states }) => {
            const shown = tag ? lines.find((line) => lineFilter(line) === tag)?.states : states;
            const of = (state: State): number => shown?.[state] ?? 0;
            const shift = <ShiftYield shifts={shifts} tag={tag} />;
            const makesUnits = Boolean(lately?.units);
            const hasHosts = Object.values(shown ?? {}).some((hosts) => hosts > 0);
            if (makesUnits && !hasHosts) return shift;
            return (
              <>
                {makesUnits && shift}
                {makesUnits && <h2>Hosts now</h2>}
                <div className="tiles">
                  {(['pass', 'fail', 'unknown', 'offline'] as const).map((state) => (
                    <p key={state} className={`notice ${of(state) > 0 ? state : 'offline'}`}>
                      <b>{count(of(state))}</b> {STATE_NAMES[state]}
                    </p>
                  ))}
                </div>
                {of('unchecked') > 0 && (
                  <p className="notice unknown">
                    {count(of('unchecked'))} more with no manifest, and so not checked
                  </p>
                )}
                {of('fail') + of('unknown') === 0 && of('pass') > 0 && (
                  <p className="notice pass all-clear">
                    ✓ Every checked host that is online passes
                  </p>
                )}
                <div className="trouble">
                  <HostsInState state="fail" tag={tag} />
                  <HostsInState state="unknown" tag={tag} />
                </div>
              </>
            );
          }}
        </Loaded>
      )}
    </div>
  );
}
