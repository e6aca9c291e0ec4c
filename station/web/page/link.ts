// The page's link to the station.
import type { Shown } from '../../panel.js';
import type { Actions } from '../requests.js';

export type Away = 'lost' | 'ended';

/** The station sends its display every second. */
const SILENCE_MS = 4000;
const RETRY_MS = 1000;

/** Calls `onDisplay` with each display, and `onAway` once the last one no longer holds. */
export function followStation(
  onDisplay: (display: Shown) => void,
  onAway: (why: Away) => void,
): void {
  let events: EventSource;
  let timer: number | undefined;

  function lose(): void {
    events.close();
    clearTimeout(timer);
    timer = window.setTimeout(connect, RETRY_MS);
    onAway('lost');
  }

  function expectMore(): void {
    clearTimeout(timer);
    timer = window.setTimeout(lose, SILENCE_MS);
  }

  function connect(): void {
    events = new EventSource('events');
    events.addEventListener('error', lose);
    events.addEventListener('message', ({ data }: MessageEvent<string>) => {
      expectMore();
      onDisplay(JSON.parse(data) as Shown);
    });
    events.addEventListener('end', () => {
      events.close();
      clearTimeout(timer);
      onAway('ended');
    });
    expectMore();
  }

  // A page that the browser puts aside comes back as it was left.
  window.addEventListener('pagehide', lose);
  document.addEventListener('freeze', lose);
  connect();
}

/**
 * What came of it shows in the next display. If it did not arrive, the question stays on the
 * screen.
 */
export function send<Name extends keyof Actions>(action: Name, body: Actions[Name]): void {
  fetch(action, { method: 'POST', body: JSON.stringify(body) }).catch(() => undefined);
}
