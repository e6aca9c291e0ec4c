import type { Shown } from '../../panel.js';
import { onPress, settle } from './buttons.js';
import { byId } from './elements.js';
import { label, setLanguage } from './language.js';
import { type Away, followStation, send } from './link.js';
import { showSerialEntry, startSerialEntry } from './serial-entry.js';
import { showAway, showDisplay } from './view.js';

/** Undefined while the station is away. */
let display: Shown | undefined;
let notice: string | undefined;

function answer(text: string): void {
  if (display?.prompt) send('answer', { promptId: display.prompt.id, text });
}

function onDisplay(next: Shown): void {
  if (JSON.stringify(next) === JSON.stringify(display)) return;
  if (!display || next.prompt?.id !== display.prompt?.id || next.verdict !== display.verdict)
    settle();
  display = next;
  notice = next.notice;
  setLanguage(next.language);
  showDisplay(display);
  showSerialEntry(display.prompt?.type === 'serial');
}

function onAway(why: Away): void {
  display = undefined;
  showAway(why, notice);
  showSerialEntry(false);
}

function offerFullScreen(): void {
  const button = byId('full-screen');
  button.hidden = !document.fullscreenEnabled;
  button.addEventListener('click', () => {
    const change = document.fullscreenElement
      ? document.exitFullscreen()
      : document.documentElement.requestFullscreen();
    change.catch(() => undefined);
  });
  document.addEventListener('fullscreenchange', () => {
    label(button, document.fullscreenElement ? 'leaveFullScreen' : 'fullScreen');
  });
}

onPress('yes', () => answer('yes'));
onPress('no', () => answer('no'));
onPress('ready', () => answer('yes'));
onPress('scan-again', () => send('scan-again', {}));
onPress('test-again', () => send('test-again', {}));
onPress('done', () => send('quit', {}));
byId('quit').addEventListener('click', () => send('quit', {}));
offerFullScreen();
startSerialEntry(answer, (text) => send('scan', { text }));
followStation(onDisplay, onAway);
