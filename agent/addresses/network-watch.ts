import { networkFingerprint } from './interfaces.js';

const POLL_MS = 2000;

/**
 * Calls `onChange` soon after the machine's addresses or resolvers change. Gives the function that
 * ends the watch.
 */
export function watchNetwork(onChange: () => void): () => void {
  const look = (): Promise<string> => networkFingerprint().catch(() => 'unreadable');
  let last = look();
  const poll = async (): Promise<void> => {
    const before = last;
    last = look();
    if ((await before) !== (await last)) onChange();
  };
  const timer = setInterval(() => void poll(), POLL_MS).unref();
  return () => clearInterval(timer);
}
