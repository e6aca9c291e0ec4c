import { followStation, send } from './link.js';
import { showSerialEntry, startSerialEntry } from './serial-entry.js';
import { showAway, showDisplay } from './view.js';

/** New buttons ignore taps for longer than a double tap takes, which is up to 500 ms on Windows. */
const SETTLE_MS = 700;

const runButtons = [...document.querySelectorAll('.actions button')];
let display;
let notice;
let settleTimer;
let isSettled = false;
let pressBeganEarly = false;

function setSettled(settled) {
  isSettled = settled;
  for (const button of runButtons) button.setAttribute('aria-disabled', String(!settled));
}

function settle() {
  setSettled(false);
  // A finger that is down already came for the buttons that were there before.
  pressBeganEarly = true;
  clearTimeout(settleTimer);
  settleTimer = setTimeout(() => setSettled(true), SETTLE_MS);
}

function onPress(id, act) {
  const button = document.getElementById(id);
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

function answer(text) {
  send('answer', { promptId: display.prompt.id, text });
}

function onDisplay(next) {
  if (JSON.stringify(next) === JSON.stringify(display)) return;
  if (!display || next.prompt?.id !== display.prompt?.id || next.verdict !== display.verdict)
    settle();
  display = next;
  notice = next.notice;
  showDisplay(display);
  showSerialEntry(display.prompt?.type === 'serial');
}

function onAway(why) {
  display = undefined;
  showAway(why, notice);
  showSerialEntry(false);
}

function offerFullScreen() {
  const button = document.getElementById('full-screen');
  button.hidden = !document.fullscreenEnabled;
  button.addEventListener('click', () => {
    const change = document.fullscreenElement
      ? document.exitFullscreen()
      : document.documentElement.requestFullscreen();
    change.catch(() => undefined);
  });
  document.addEventListener('fullscreenchange', () => {
    button.textContent = document.fullscreenElement ? 'Leave full screen' : 'Full screen';
  });
}

onPress('yes', () => answer('yes'));
onPress('no', () => answer('no'));
onPress('test-again', () => send('test-again'));
document.getElementById('quit').addEventListener('click', () => send('quit'));
offerFullScreen();
startSerialEntry(answer);
followStation(onDisplay, onAway);
