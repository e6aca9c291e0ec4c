import { type ReactNode, useState } from 'react';
import type { SearchResult } from '../../../protocol/units.js';
import { withQuery } from '../api.js';
import { useResource } from '../live.js';
import { Badge, Card, Empty, Loaded, PageHead, Table, When } from '../components/basics.js';
import { href, usePlace } from '../route.js';
import { kindName } from '../words.js';
import { unitHref } from '../yield.js';

/** Few enough to leave the hosts and parts in view. */
const UNITS_SHOWN = 8;

/**
 * Enter starts the search, as a barcode scanner sends it. The text is then selected, for the next
 * scan to replace.
 */
export function SearchBox(): ReactNode {
  const [text, setText] = useState('');
  return (
    <form
      role="search"
      aria-label="Everything"
      className="find"
      onSubmit={(event) => {
        event.preventDefault();
        if (text.trim()) location.hash = href('search', { q: text.trim() });
        event.currentTarget.querySelector('input')?.select();
      }}
    >
      <input
        aria-label="Find a unit, host or part"
        placeholder="Find unit, host or part"
        enterKeyHint="search"
        autoCapitalize="off"
        spellCheck={false}
        value={text}
        onChange={({ target }) => setText(target.value)}
      />
    </form>
  );
}

function Found({
  q,
  found: { units, hosts, parts },
}: {
  q: string;
  found: SearchResult;
}): ReactNode {
  if (units.length + hosts.length + parts.length === 0)
    return <Empty>No unit, host or part matches.</Empty>;
  return (
    <>
      {units.length > 0 && (
        <Card title="Units" action={<a href={href('units', { q })}>All units that match</a>}>
          <Table label="Units" headings={['Unit', 'Verdict', 'Product', 'Last tested']}>
            {units.slice(0, UNITS_SHOWN).map(({ serial, verdict, product, lastRunAt }) => (
              <tr key={serial}>
                <td>
                  <a href={unitHref(serial)}>{serial}</a>
                </td>
                <td>
                  <Badge tone={verdict}>{verdict}</Badge>
                </td>
                <td>{product}</td>
                <td>
                  <When time={lastRunAt} />
                </td>
              </tr>
            ))}
          </Table>
        </Card>
      )}
      {hosts.length > 0 && (
        <Card title="Hosts">
          <Table label="Hosts" headings={['Host', 'Serial number']}>
            {hosts.map(({ id, name, serialNumber }) => (
              <tr key={id}>
                <td>
                  <a href={href(`hosts/${id}`)}>{name}</a>
                </td>
                <td>{serialNumber}</td>
              </tr>
            ))}
          </Table>
        </Card>
      )}
      {parts.length > 0 && (
        <Card title="Parts">
          <Table label="Parts" headings={['Serial number', 'Part', 'Seen in']}>
            {parts.map(({ serialNumber, kind, name, unit, hostId, hostName }, index) => (
              <tr key={index}>
                <td>
                  <code>{serialNumber}</code>
                </td>
                <td>
                  {name} <span className="muted small">{kindName(kind)}</span>
                </td>
                <td>
                  {unit && <a href={unitHref(unit)}>Unit {unit}</a>}{' '}
                  {hostId && <a href={href(`hosts/${hostId}`)}>Host {hostName ?? hostId}</a>}
                </td>
              </tr>
            ))}
          </Table>
        </Card>
      )}
    </>
  );
}

function Matches({ q }: { q: string }): ReactNode {
  const result = useResource<SearchResult>(withQuery('search', { q }), { host: 'none' });
  return <Loaded of={result}>{(found) => <Found q={q} found={found} />}</Loaded>;
}

export function SearchPage(): ReactNode {
  const { q } = usePlace().params;
  return (
    <>
      <PageHead title="Search" about={q && `The first matches for "${q}"`} />
      {q ? (
        <Matches key={q} q={q} />
      ) : (
        <Empty>Type any part of a serial number in the search box.</Empty>
      )}
    </>
  );
}
