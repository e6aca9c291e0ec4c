// The page's link to the station.

/** The station sends its display every second. */
const SILENCE_MS = 4000;
const RETRY_MS = 1000;

/**
 * Calls `onDisplay` with each display, and `onAway` with `lost` or `ended` once the last one no
 * longer holds.
 */
export function followStation(onDisplay, onAway) {
  let events;
  let timer;

  function lose() {
    events.close();
    clearTimeout(timer);
    timer = setTimeout(connect, RETRY_MS);
    onAway('lost');
  }

  function expectMore() {
    clearTimeout(timer);
    timer = setTimeout(lose, SILENCE_MS);
  }

  function connect() {
    events = new EventSource('events');
    events.addEventListener('error', lose);
    events.addEventListener('message', ({ data }) => {
      expectMore();
      onDisplay(JSON.parse(data));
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
export function send(action, body = {}) {
  fetch(action, { method: 'POST', body: JSON.stringify(body) }).catch(() => undefined);
}
