import { type ReactNode, useEffect, useState } from 'react';
import { createRoot } from 'react-dom/client';
import type { Whoami } from '../../protocol/api.js';
import { api, SIGNED_OUT, signIn } from './api.js';
import { SignIn } from './pages/SignIn.js';
import { Session } from './session.js';
import { Shell } from './Shell.js';
import './styles/base.css';
import './styles/layout.css';
import './styles/components.css';
import './styles/units.css';
import './styles/print.css';

function App({ first }: { first?: Whoami }): ReactNode {
  const [user, setUser] = useState(first);
  useEffect(() => {
    const signedOut = (): void => setUser(undefined);
    addEventListener(SIGNED_OUT, signedOut);
    return () => removeEventListener(SIGNED_OUT, signedOut);
  }, []);
  return user ? (
    <Session value={user}>
      <Shell />
    </Session>
  ) : (
    <SignIn onSignedIn={() => api<Whoami>('whoami').then(setUser)} />
  );
}

/**
 * The link that `rollcall up` prints has a token in its fragment, which a browser sends to no
 * server.
 */
async function start(): Promise<void> {
  const token = /^#token=(.+)/.exec(location.hash)?.[1];
  if (token) {
    history.replaceState(null, '', location.pathname);
    // A stale link ends at the sign-in form.
    await signIn(token).catch(() => {});
  }
  createRoot(document.getElementById('root')!).render(
    <App first={await api<Whoami>('whoami').catch(() => undefined)} />,
  );
}

addEventListener('hashchange', () => location.hash.startsWith('#token=') && location.reload());
void start();
