// The buttons of a run, which must not take a tap that was meant for the ones before them.
import { byId } from './elements.js';

/** New buttons ignore taps for longer than a double tap takes, which is up to 500 ms on Windows. */
const SETTLE_MS = 700;

const runButtons = [...document.querySelectorAll('.actions button')];
let settleTimer: number | undefined;
let isSettled = false;
let pressBeganEarly = false;

function setSettled(settled: boolean): void {
  isSettled = settled;
  for (const button of runButtons) button.setAttribute('aria-disabled', String(!settled));
}

export function settle(): void {
  setSettled(false);
  // A finger that is down already came for the buttons that were there before.
  pressBeganEarly = true;
  clearTimeout(settleTimer);
  settleTimer = window.setTimeout(() => setSettled(true), SETTLE_MS);
}

export function onPress(id: string, act: () => void): void {
  const button = byId(id);
  button.addEventListener('pointerdown', () => {
    pressBeganEarly = !isSettled;
  });
  button.addEventListener('keydown', (event) => {
    if (event.repeat) event.preventDefault();
  });
  button.addEventListener('click', (event) => {
    const isByPointer = event.detail > 0;
    const counts = isSettled && !(isByPointer && pressBeganEarly);
    button.blur();
    settle();
    if (counts) act();
  });
}
