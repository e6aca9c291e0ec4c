// The picture of a finger on a reader, and how long the reader still waits.
import { byId } from './elements.js';
import { messages } from './language.js';

const TICK_MS = 250;

let timer: number | undefined;

/** The page and the station are on one machine, so they have one clock. */
export function showTouch(endsAt: number | undefined): void {
  clearInterval(timer);
  byId('touch').hidden = endsAt === undefined;
  if (endsAt === undefined) return;
  const tick = (): void => {
    const seconds = Math.max(0, Math.ceil((endsAt - Date.now()) / 1000));
    byId('countdown').textContent = messages().secondsLeft(seconds);
  };
  tick();
  timer = window.setInterval(tick, TICK_MS);
}
