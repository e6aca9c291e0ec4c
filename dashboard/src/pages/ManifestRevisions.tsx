import { type ReactNode, useState } from 'react';
import type { Page } from '../../../protocol/api.js';
import type { ManifestRevision } from '../../../protocol/manifest-revisions.js';
import { withQuery } from '../api.js';
import { Card, FactList, Loaded, PageHead, When } from '../components/basics.js';
import { lineDiff } from '../line-diff.js';
import { useResource } from '../live.js';
import { href } from '../route.js';

const SHOWN_AT_ONCE = 20;
const MAX_SHOWN = 500;
const LOOKS = {
  same: { sign: ' ', tone: undefined },
  removed: { sign: '-', tone: 'fail' },
  added: { sign: '+', tone: 'pass' },
};

function Diff({ before, after }: { before: string; after: string }): ReactNode {
  if (before === after) return <p className="muted">The text is the same as before.</p>;
  return (
    <pre className="diff">
      {lineDiff(before, after).map(({ change, text }, index) => (
        <span key={index} className={LOOKS[change].tone}>
          {`${LOOKS[change].sign} ${text}\n`}
        </span>
      ))}
    </pre>
  );
}

function Revision({
  revision: { time, author, hash, content },
  before = '',
  isLatest,
}: {
  revision: ManifestRevision;
  before?: string;
  isLatest: boolean;
}): ReactNode {
  const [isOpen, setOpen] = useState(isLatest);
  return (
    <details open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <When time={time} /> {author && `by ${author}`}{' '}
        <code className="muted">{hash.slice(0, 12)}</code>
      </summary>
      {isOpen && <Diff before={before} after={content} />}
    </details>
  );
}

/** What each saving changed, the latest first. */
export function Revisions({ id }: { id: string }): ReactNode {
  const [shown, setShown] = useState(SHOWN_AT_ONCE);
  // One more, to compare the last with.
  const path = withQuery(`manifests/${id}/revisions`, { limit: shown + 1 });
  return (
    <Card title="Revisions">
      <Loaded of={useResource<Page<ManifestRevision>>(path, { host: 'none' })}>
        {({ items }) => (
          <>
            {items.slice(0, shown).map((revision, index) => (
              <Revision
                key={revision.revision}
                revision={revision}
                before={items[index + 1]?.content}
                isLatest={index === 0}
              />
            ))}
            {items.length > shown && shown < MAX_SHOWN && (
              <button onClick={() => setShown(shown + SHOWN_AT_ONCE)}>Older</button>
            )}
          </>
        )}
      </Loaded>
    </Card>
  );
}

/** The text that judged a run. */
export function ManifestText({ hash, ids }: { hash: string; ids: readonly string[] }): ReactNode {
  const text = useResource<ManifestRevision>(withQuery('manifest-text', { hash }), {
    host: 'none',
  });
  const id = text.data?.manifestId;
  return (
    <>
      <PageHead title={text.data?.name ?? 'Manifest'} about="As it was when it judged the run.">
        {id && ids.includes(id) && (
          <a className="button" href={href(`manifests/${id}`)}>
            The manifest today
          </a>
        )}
      </PageHead>
      <Loaded of={text}>
        {({ manifestId, content, author, time }) => (
          <>
            <Card title="Text">
              <FactList facts={{ Saved: <When time={time} />, By: author, 'SHA-256': hash }} />
              <pre>{content}</pre>
            </Card>
            <Revisions id={manifestId} />
          </>
        )}
      </Loaded>
    </>
  );
}
