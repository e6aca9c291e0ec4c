import { type ReactNode, useState } from 'react';
import type { HostPage, HostSummary, Overview } from '../../../protocol/api.js';
import { plural } from '../../../support/text.js';
import { api, type Params, withQuery } from '../api.js';
import { useResource } from '../live.js';
import {
  Ago,
  Badge,
  Choice,
  Empty,
  Export,
  Headings,
  KIND_OPTIONS,
  Loaded,
  Outcome,
  PageHead,
  Search,
} from '../components/basics.js';
import { FirstAgent } from '../components/FirstAgent.js';
import { href, usePlace } from '../route.js';
import { useAction, useIsAdmin } from '../session.js';
import { count, kindName, lineFilter, lineName, STATE_NAMES } from '../words.js';

const RETIRED_AT_ONCE = 1000;
/** In pixels; the style sheet fixes it. */
const ROW = 52;
/** Rows are read and drawn in a window of three blocks, which moves a block at a time. */
const BLOCK = 40;
const HEADINGS = ['Host', 'State', 'Missing', 'Since', 'Line', 'Model', 'Devices'];

function HostRow({
  host,
  index,
  sought,
}: {
  host: HostSummary;
  index: number;
  sought: boolean;
}): ReactNode {
  const { id, name, state, missing, tags, flags, retired } = host;
  const was = missing.flatMap((absence) => absence.was ?? []).join(', ');
  return (
    <tr aria-rowindex={index + 2}>
      <td>
        <a href={href(`hosts/${id}`)}>{name}</a>{' '}
        {flags.length > 0 && <Badge tone="unknown">Flagged</Badge>}
        <div className="muted small">{host.serialNumber}</div>
      </td>
      <td>
        <Badge tone={state}>{retired ? 'Retired' : STATE_NAMES[state]}</Badge>
        {!host.online && host.verdict !== 'unchecked' && (
          <div className="muted small">was {STATE_NAMES[host.verdict].toLowerCase()}</div>
        )}
      </td>
      <td>
        {missing.map(({ kind }) => kindName(kind)).join(', ')}
        {sought && missing.length === 0 && <span className="muted">Has none, and no manifest</span>}
        <div className="muted small">{was && `was ${was}`}</div>
      </td>
      <td>
        <Ago time={missing[0]?.since ?? host.since} />
      </td>
      <td>
        {(tags.site ?? tags.line) && lineName({ site: tags.site ?? '', line: tags.line ?? '' })}
      </td>
      <td>{host.model}</td>
      <td>{host.deviceCount}</td>
    </tr>
  );
}

function HostList({ filter }: { filter: Params }): ReactNode {
  const list = withQuery('hosts', filter);
  const [view, setView] = useState({ list, offset: 0 });
  const page = useResource<HostPage>(
    withQuery('hosts', {
      ...filter,
      offset: view.list === list ? view.offset : 0,
      limit: BLOCK * 3,
    }),
  );
  const offset = Number(new URLSearchParams(page.path?.split('?')[1]).get('offset'));
  const spacer = (rows: number): ReactNode =>
    rows > 0 && (
      <tr aria-hidden>
        <td colSpan={HEADINGS.length} className="spacer" style={{ height: rows * ROW }} />
      </tr>
    );
  return (
    <Loaded of={page}>
      {({ items, total }) =>
        total === 0 && list === 'hosts' ? (
          <FirstAgent />
        ) : (
          <div className="card flush">
            <p role="status" className="muted tally">
              {count(total)} {total === 1 ? 'host' : 'hosts'}
            </p>
            {total === 0 ? (
              <Empty>
                No host matches. <a href={href('hosts')}>Clear the filters</a>
              </Empty>
            ) : (
              <div
                key={list}
                className="scroll virtual"
                tabIndex={0}
                role="group"
                aria-label="Hosts"
                onScroll={({ currentTarget }) =>
                  setView({
                    list,
                    offset:
                      Math.max(0, Math.floor(currentTarget.scrollTop / ROW / BLOCK) - 1) * BLOCK,
                  })
                }
              >
                <table aria-rowcount={total + 1}>
                  <thead>
                    <tr aria-rowindex={1}>
                      <Headings names={HEADINGS} />
                    </tr>
                  </thead>
                  <tbody>
                    {spacer(Math.min(offset, total))}
                    {items.map((host, index) => (
                      <HostRow
                        key={host.id}
                        host={host}
                        index={offset + index}
                        sought={Boolean(filter.without)}
                      />
                    ))}
                    {spacer(total - offset - items.length)}
                  </tbody>
                </table>
              </div>
            )}
          </div>
        )
      }
    </Loaded>
  );
}

/** Retires the hosts that match a filter, once the admin has agreed to their number. */
async function retireHosts(filter: Params): Promise<void> {
  const pages: HostPage[] = [];
  let after: string | undefined;
  do {
    const page = await api<HostPage>(
      withQuery('hosts', { ...filter, after, limit: RETIRED_AT_ONCE }),
    );
    if (page.items.length > 0) pages.push(page);
    after = page.next ?? undefined;
  } while (after !== undefined);
  const hosts = pages.flatMap(({ items }) => items);
  if (hosts.length === 0) throw new Error('No host matches, so none was retired.');
  const online = hosts.filter((host) => host.online).length;
  const warning = `Retire ${plural(hosts.length, 'host')} (${online} online)? They leave the fleet and DNS, and cannot report until they are restored.`;
  if (!confirm(warning)) return;
  for (const { items } of pages)
    await api('hosts/retire', 'POST', { ids: items.map(({ id }) => id) });
}

export function HostsPage(): ReactNode {
  const {
    params: { q, state, verdict, without, missing, lacks, tag, model, flagged },
    set,
  } = usePlace();
  const filter = { q, state, verdict, without, missing, lacks, tag, model, flagged };
  const lines =
    useResource<Overview>('overview', { host: 'none' }).data?.lines.filter(lineFilter) ?? [];
  const readerless = without === 'fingerprint';
  const action = useAction();
  const canRetire = useIsAdmin() && state !== 'retired' && Object.values(filter).some(Boolean);
  return (
    <>
      <PageHead title="Hosts">
        <button
          aria-pressed={readerless}
          onClick={() => set({ without: readerless ? undefined : 'fingerprint' })}
        >
          Missing a fingerprint reader
        </button>
        {canRetire && (
          <button disabled={action.busy} onClick={() => action.run(() => retireHosts(filter))}>
            Retire these hosts
          </button>
        )}
        <Export what="hosts" params={filter} />
      </PageHead>
      <Outcome of={action} />
      <search className="filters">
        <Search
          label="Name, serial number, model or tag"
          value={q}
          onChange={(text) => set({ q: text })}
        />
        <Choice
          label="State"
          value={state}
          options={[...Object.entries(STATE_NAMES), ['online', 'Online'], ['retired', 'Retired']]}
          onChange={(value) => set({ state: value })}
        />
        <Choice
          label="Last verdict"
          value={verdict}
          options={Object.entries(STATE_NAMES).filter(([key]) => key !== 'offline')}
          onChange={(value) => set({ verdict: value })}
        />
        <Choice
          label="Line"
          value={tag}
          options={lines.map((line) => [lineFilter(line), lineName(line)])}
          onChange={(value) => set({ tag: value })}
        />
        <Choice
          label="Missing"
          value={missing}
          options={KIND_OPTIONS}
          onChange={(value) => set({ missing: value })}
        />
        <Choice
          label="Has no"
          value={lacks}
          options={KIND_OPTIONS}
          onChange={(value) => set({ lacks: value })}
        />
        <Choice
          label="Identity"
          value={flagged}
          options={[['true', 'Flagged']]}
          onChange={(value) => set({ flagged: value })}
        />
      </search>
      <HostList filter={filter} />
    </>
  );
}
