import type { ReactNode } from 'react';
import { signIn } from '../api.js';
import logo from '../logo.svg';
import { Field, Outcome } from '../components/basics.js';
import { useAction } from '../session.js';

export function SignIn({ onSignedIn }: { onSignedIn: () => Promise<void> }): ReactNode {
  const action = useAction();
  return (
    <main className="sign-in">
      <form
        className="card stack"
        action={(form) => action.run(() => signIn(String(form.get('token'))).then(onSignedIn))}
      >
        <h1 className="brand">
          <img src={logo} alt="" /> Sign in to Rollcall
        </h1>
        <Field label="Token">
          <input name="token" type="password" autoComplete="current-password" required autoFocus />
        </Field>
        <button className="primary" disabled={action.busy}>
          Sign in
        </button>
        <Outcome of={action} />
        <p className="muted small">
          Ask an admin for one, or run <code>rollcall token create --role admin</code> on the
          server.
        </p>
      </form>
    </main>
  );
}
