import { type ReactNode, useEffect, useState } from 'react';
import { messageOf } from '../../../support/text.js';
import type { Page, Preview, StoredManifest } from '../../../protocol/api.js';
import { api } from '../api.js';
import { useResource } from '../live.js';
import {
  Ago,
  Badge,
  Card,
  Empty,
  Field,
  Loaded,
  Outcome,
  PageHead,
  Table,
} from '../components/basics.js';
import { ManifestUpload, Notices } from '../components/ManifestUpload.js';
import { href, usePlace } from '../route.js';
import { useAction, useIsAdmin } from '../session.js';
import { count, formatTags, parseTags, STATE_NAMES } from '../words.js';
import { ManifestText, Revisions } from './ManifestRevisions.js';

const TYPING_MS = 400;
const TEMPLATE = 'require:\n  - { name: Fingerprint reader, kind: fingerprint }\n';

function PreviewCard({ preview, error }: { preview?: Preview; error?: string }): ReactNode {
  return (
    <Card title="Who would fail">
      <div aria-live="polite">
        {error && <p className="notice fail">{error}</p>}
        <Notices notices={preview?.notices} />
        {preview && (
          <div className="row">
            {(['pass', 'fail', 'unknown'] as const).map((verdict) => (
              <Badge key={verdict} tone={verdict}>
                {count(preview.verdicts[verdict])} {STATE_NAMES[verdict].toLowerCase()}
              </Badge>
            ))}
          </div>
        )}
      </div>
      {preview &&
        (preview.failing.length === 0 ? (
          <Empty>
            {preview.verdicts.pass > 0
              ? 'Every host that it applies to would pass.'
              : 'It would apply to no host. Check the model and tags.'}
          </Empty>
        ) : (
          <Table label="Hosts that would not pass" headings={['Host', 'Why']}>
            {preview.failing.map(({ id, name, online, reason }) => (
              <tr key={id}>
                <td>
                  <a href={href(`hosts/${id}`)}>{name}</a>{' '}
                  {!online && <Badge tone="offline">Offline</Badge>}
                </td>
                <td>{reason}</td>
              </tr>
            ))}
          </Table>
        ))}
    </Card>
  );
}

function Editor({ stored }: { stored?: StoredManifest }): ReactNode {
  const isAdmin = useIsAdmin();
  const action = useAction();
  const [draft, setDraft] = useState({
    name: stored?.name ?? 'New manifest',
    model: stored?.model ?? '',
    tags: formatTags(stored?.tags ?? {}),
    content: stored?.content ?? TEMPLATE,
  });
  const [revision, setRevision] = useState(stored?.revision);
  const [checked, setChecked] = useState<{ preview?: Preview; error?: string }>({});
  const id = stored?.id;
  useEffect(() => {
    let current = true;
    const ask = (): void =>
      void api<Preview>('manifests/preview', 'POST', {
        ...draft,
        tags: parseTags(draft.tags),
        id,
      }).then(
        (preview) => current && setChecked({ preview }),
        (error: unknown) => current && setChecked({ error: messageOf(error) }),
      );
    const timer = isAdmin ? setTimeout(ask, TYPING_MS) : undefined;
    return () => {
      current = false;
      clearTimeout(timer);
    };
  }, [draft, id, isAdmin]);

  const bind = (key: keyof typeof draft): object => ({
    value: draft[key],
    readOnly: !isAdmin,
    onChange: ({ target }: { target: { value: string } }) =>
      setDraft({ ...draft, [key]: target.value }),
  });
  const save = async (): Promise<void> => {
    const saved = await api<{ id: string; revision: number }>(
      id ? `manifests/${id}` : 'manifests',
      id ? 'PUT' : 'POST',
      { ...draft, tags: parseTags(draft.tags), revision },
    );
    setRevision(saved.revision);
    if (!id) location.hash = href('manifests');
  };
  const remove = async (): Promise<void> => {
    await api(`manifests/${id}`, 'DELETE');
    location.hash = href('manifests');
  };
  return (
    <>
      <PageHead title={stored?.name ?? 'New manifest'}>
        {isAdmin && id && (
          <button
            disabled={action.busy}
            onClick={() => confirm(`Delete ${stored.name}?`) && action.run(remove)}
          >
            Delete
          </button>
        )}
        {isAdmin && (
          <button
            className="primary"
            disabled={action.busy || checked.error !== undefined}
            onClick={() =>
              action.run(
                save,
                'Saved. The fleet has been checked against it, and the agents have it.',
              )
            }
          >
            Save
          </button>
        )}
      </PageHead>
      <Outcome of={action} />
      <div className="split">
        <Card title="Manifest">
          <div className="filters">
            <Field label="Name">
              <input {...bind('name')} />
            </Field>
            <Field label="For the model">
              <input {...bind('model')} placeholder="any, or T10*" />
            </Field>
            <Field label="With the tags">
              <input {...bind('tags')} placeholder="any, or line=3" />
            </Field>
          </div>
          {isAdmin && (
            <ManifestUpload onRead={(content) => setDraft((latest) => ({ ...latest, content }))} />
          )}
          <Field label="Requirements, as YAML, JSON or CSV">
            <textarea
              aria-label="Requirements, as YAML, JSON or CSV"
              {...bind('content')}
              rows={18}
              spellCheck={false}
              wrap="off"
              aria-invalid={checked.error !== undefined}
            />
          </Field>
        </Card>
        {isAdmin && <PreviewCard {...checked} />}
      </div>
      {id && <Revisions id={id} />}
    </>
  );
}

function List({ items }: { items: readonly StoredManifest[] }): ReactNode {
  return (
    <>
      <PageHead
        title="Manifests"
        about="Each host is checked against the one that fits it most exactly."
      >
        {useIsAdmin() && (
          <a className="button primary" href={href('manifests/new')}>
            New manifest
          </a>
        )}
      </PageHead>
      <Card title="All manifests">
        {items.length === 0 ? (
          <Empty>
            None yet. <code>rollcall learn</code> on a good unit writes one to paste here.
          </Empty>
        ) : (
          <Table label="Manifest list" headings={['Name', 'Model', 'Tags', 'Hosts', 'Changed']}>
            {items.map(({ id, name, model, tags, hosts, updatedAt }) => (
              <tr key={id}>
                <td>
                  <a href={href(`manifests/${id}`)}>{name}</a>
                </td>
                <td>{model || 'any'}</td>
                <td>{formatTags(tags) || 'any'}</td>
                <td>{count(hosts)}</td>
                <td>
                  <Ago time={updatedAt} />
                </td>
              </tr>
            ))}
          </Table>
        )}
      </Card>
    </>
  );
}

export function ManifestsPage({ id }: { id?: string }): ReactNode {
  const { hash } = usePlace().params;
  return (
    <Loaded of={useResource<Page<StoredManifest>>('manifests', { host: 'none' })}>
      {({ items }) => {
        if (hash) return <ManifestText hash={hash} ids={items.map((manifest) => manifest.id)} />;
        const stored = items.find((manifest) => manifest.id === id);
        return stored || id === 'new' ? <Editor stored={stored} /> : <List items={items} />;
      }}
    </Loaded>
  );
}
