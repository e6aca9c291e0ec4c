import { type ReactNode, useState } from 'react';
import type { Page } from '../../../protocol/api.js';
import { type Params, withQuery } from '../api.js';
import { type RefreshOptions, useResource } from '../live.js';
import { Empty, Loaded } from './basics.js';

interface Props<T> {
  readonly path: string;
  readonly params: Params;
  readonly empty: ReactNode;
  readonly refresh?: RefreshOptions;
  readonly children: (items: readonly T[], total?: number) => ReactNode;
}

/** One page of a list at a time, with a way to the next and back. */
export function Paged<T>({ path, params, empty, refresh, children }: Props<T>): ReactNode {
  const list = withQuery(path, params);
  const [turned, turn] = useState({ list, cursors: [] as string[] });
  const cursors = turned.list === list ? turned.cursors : [];
  const page = useResource<Page<T> & { total?: number }>(
    withQuery(path, { limit: 25, ...params, after: cursors.at(-1) }),
    {
      host: params.host?.toString(),
      ...refresh,
    },
  );
  return (
    <Loaded of={page}>
      {({ items, next, total }) => (
        <>
          {items.length > 0 ? children(items, total) : <Empty>{empty}</Empty>}
          {(next || cursors.length > 0) && (
            <div className="row pager screen-only">
              <button
                disabled={cursors.length === 0}
                onClick={() => turn({ list, cursors: cursors.slice(0, -1) })}
              >
                Previous
              </button>
              <button disabled={!next} onClick={() => turn({ list, cursors: [...cursors, next!] })}>
                Next
              </button>
            </div>
          )}
        </>
      )}
    </Loaded>
  );
}
