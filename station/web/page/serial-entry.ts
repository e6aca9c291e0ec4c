// The serial number, from a barcode scanner's keystrokes or from the keys on the screen.
import { byId } from './elements.js';
import { type Label, label } from './language.js';

/** A scanner's keystrokes follow each other more closely than this. */
const BURST_GAP_MS = 300;
/**
 * Past the station's own limit, so that it refuses a long code and does not take the start of it.
 */
const MAX_LENGTH = 300;
const ROWS = ['1234567890', 'QWERTYUIOP', 'ASDFGHJKL-', 'ZXCVBNM_./'];
const SYMBOL_ROWS = ['1234567890', '!@#$%^&*()', '+=:;,?\'"\\-', '<>[]{}| ./'];
const LAYOUTS = [
  { name: 'ABC', rows: ROWS },
  { name: 'abc', rows: ROWS.map((row) => row.toLowerCase()) },
  { name: '#+=', rows: SYMBOL_ROWS },
];

const field = byId('serial') as HTMLInputElement;
const keys = byId('keys');
let isOpen = false;
let onSubmit: (serial: string) => void;
let onUnaskedScan: (text: string) => void;
let wasTapped = false;
let burst = '';
let lastKeyAt = -Infinity;

function setText(text: string): void {
  field.value = text.slice(0, MAX_LENGTH);
  field.scrollLeft = field.scrollWidth;
}

function type(text: string): void {
  setText(field.value + text);
}

function erase(): void {
  setText([...field.value].slice(0, -1).join(''));
}

function submit(): void {
  if (field.value === '') return;
  onSubmit(field.value);
  setText('');
}

function key(text: string, onPress: () => void, className = ''): HTMLButtonElement {
  const button = document.createElement('button');
  button.type = 'button';
  button.textContent = text;
  button.className = className;
  button.addEventListener('click', (event) => {
    onPress();
    wasTapped = true;
    // After a tap, Enter must send the number and not press this key again.
    if (event.detail > 0) field.focus();
  });
  return button;
}

function namedKey(name: Label, onPress: () => void, className: string): HTMLButtonElement {
  const button = key('', onPress, className);
  label(button, name);
  return button;
}

function showLayout(index: number): void {
  const next = (index + 1) % LAYOUTS.length;
  const characters = [...LAYOUTS[index]!.rows.join('')];
  keys.replaceChildren(
    ...characters.map((character) =>
      key(character === ' ' ? '␣' : character, () => type(character)),
    ),
    key(LAYOUTS[next]!.name, () => showLayout(next), 'wide'),
    namedKey('clear', () => setText(''), 'wide'),
    namedKey('erase', erase, 'wide'),
    namedKey('enter', submit, 'enter'),
  );
}

function onKeyDown(event: KeyboardEvent): void {
  const isShortcut = event.metaKey || (event.ctrlKey && !event.altKey);
  // A scanner types the separator of GS1 fields as Ctrl-].
  const isSeparator = event.ctrlKey && event.key === ']';
  if (isShortcut && !isSeparator) return;
  const character = isSeparator ? '\x1d' : event.key;
  const isInBurst = performance.now() - lastKeyAt < BURST_GAP_MS;
  if (!isInBurst) burst = '';
  const isOnButton = event.target instanceof HTMLButtonElement;
  const isCharacter = [...event.key].length === 1;
  if (event.key === ' ' && isOnButton && !isInBurst) return;
  if (isCharacter) {
    event.preventDefault();
    burst += character;
    lastKeyAt = performance.now();
    if (!isOpen) return;
    // A key on the screen that was brushed must not become part of a scan.
    if (wasTapped) setText('');
    wasTapped = false;
    type(character);
    field.focus();
  } else if (isInBurst && (event.key === 'Enter' || event.key === 'Tab')) {
    // The end of a scan never presses a button, even when no serial number is asked for.
    event.preventDefault();
    if (isOpen) submit();
    else onUnaskedScan(burst.slice(0, MAX_LENGTH));
    burst = '';
  } else if (isOpen && event.key === 'Enter' && !isOnButton) {
    submit();
  } else if (isOpen && event.key === 'Backspace') {
    erase();
  }
}

export function startSerialEntry(
  submitSerial: (serial: string) => void,
  submitUnasked: (text: string) => void,
): void {
  onUnaskedScan = submitUnasked;
  onSubmit = submitSerial;
  showLayout(0);
  document.addEventListener('keydown', onKeyDown);
  document.addEventListener('paste', (event) => {
    if (isOpen && event.clipboardData) type(event.clipboardData.getData('text'));
  });
}

export function showSerialEntry(isAsked: boolean): void {
  if (isAsked === isOpen) return;
  isOpen = isAsked;
  byId('serial-entry').hidden = !isAsked;
  // A scan that is under way keeps its first characters.
  setText(performance.now() - lastKeyAt < BURST_GAP_MS ? burst : '');
  if (isAsked) field.focus();
}
