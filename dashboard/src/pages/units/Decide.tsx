import { type ReactNode, useState } from 'react';
import { api } from '../../api.js';
import { Field, Outcome } from '../../components/basics.js';
import { useAction, useIsAdmin } from '../../session.js';

interface Props {
  readonly label: string;
  /** What the decision does, which is shown before it is made. */
  readonly effect: string;
  readonly path: string;
  readonly body?: object;
}

/** An admin's button that asks for a reason, and posts it. */
export function Decide({ label, effect, path, body }: Props): ReactNode {
  const isAdmin = useIsAdmin();
  const action = useAction();
  const [isOpen, setOpen] = useState(false);
  const [reason, setReason] = useState('');
  if (!isAdmin) return null;
  if (!isOpen) {
    return (
      <div className="screen-only">
        <button className="minor" onClick={() => setOpen(true)}>
          {label}…
        </button>
      </div>
    );
  }
  const decide = async (): Promise<void> => {
    await api(path, 'POST', { ...body, reason });
    setOpen(false);
    setReason('');
  };
  return (
    <form className="decide screen-only" aria-label={label} action={() => action.run(decide)}>
      <p>{effect}</p>
      <div className="filters">
        <Field label="Reason, for the audit log">
          <input
            required
            autoFocus
            value={reason}
            onChange={({ target }) => setReason(target.value)}
          />
        </Field>
        <button className="primary" disabled={action.busy}>
          {label}
        </button>
        <button type="button" onClick={() => setOpen(false)}>
          Cancel
        </button>
      </div>
      <Outcome of={action} />
    </form>
  );
}
