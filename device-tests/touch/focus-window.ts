// The Biometric Framework gives a touch only to the process that has the window focus. The
// terminal's window and the browser's belong to other processes, so the test has one of its own.
import koffi from 'koffi';
import { functionsOf } from './system-function.js';

type Handle = number | bigint;

const WS_EX_TOPMOST_TOOLWINDOW = 0x88;
const WS_POPUP_VISIBLE_BORDER = 0x90800000;
/** Without SS_NOTIFY, a tap would go through it. */
const SS_CENTER_NOTIFY_CENTERIMAGE = 0x301;
const SM_CXSCREEN = 0;
const WM_SETFONT = 0x30;
const WM_CHAR = 0x102;
const PM_REMOVE = 1;
const DEFAULT_CHARSET = 1;
const CTRL_C_CHARACTER = 3;
const CTRL_C_EVENT = 0;
const TICK_MS = 50;
/**
 * The part of the time for which the window must have the focus, if silence is to be the reader's
 * fault.
 */
const ENOUGH_FOCUS = 0.8;

const [H, INT, UINT] = ['intptr_t', 'int', 'uint32_t'];
const MSG = koffi.struct({
  window: H,
  message: UINT,
  wParam: H,
  lParam: H,
  time: UINT,
  x: INT,
  y: INT,
  spare: UINT,
});
const user32 = functionsOf('user32');
const kernel32 = functionsOf('kernel32');
const createWindow = user32(
  'CreateWindowExW',
  H,
  UINT,
  'str16',
  'str16',
  UINT,
  INT,
  INT,
  INT,
  INT,
  H,
  H,
  H,
  H,
);
const destroyWindow = user32('DestroyWindow', INT, H);
const setText = user32('SetWindowTextW', INT, H, 'str16');
const sendMessage = user32('SendMessageW', H, H, UINT, H, H);
const peekMessage = user32('PeekMessageW', INT, 'void *', H, UINT, UINT, UINT);
const translateMessage = user32('TranslateMessage', INT, 'void *');
const dispatchMessage = user32('DispatchMessageW', H, 'void *');
const getForeground = user32('GetForegroundWindow', H);
const setForeground = user32('SetForegroundWindow', INT, H);
const getWindowThread = user32('GetWindowThreadProcessId', UINT, H, 'void *');
const attachInput = user32('AttachThreadInput', INT, UINT, UINT, INT);
const getMetric = user32('GetSystemMetrics', INT, INT);
const getThread = kernel32('GetCurrentThreadId', UINT);
const sendConsoleEvent = kernel32('GenerateConsoleCtrlEvent', INT, UINT, UINT);
const createFont = functionsOf('gdi32')('CreateFontW', H, ...Array<string>(13).fill(INT), 'str16');

/**
 * Windows lets a background process take the foreground while it shares the input of the thread
 * that has it.
 */
function bringForward(window: Handle): void {
  if (setForeground(window) && getForeground() === window) return;
  const owner = getWindowThread(getForeground(), null);
  const isAttached = attachInput(getThread(), owner, 1);
  setForeground(window);
  if (isAttached) attachInput(getThread(), owner, 0);
}

/**
 * A strip at the top of the screen that shows an instruction and keeps the focus until it is
 * closed.
 */
export class FocusWindow {
  readonly #previous: Handle = getForeground();
  readonly #window: Handle;
  readonly #timer = setInterval(() => this.#tick(), TICK_MS);
  #ticks = 0;
  #focusedTicks = 0;

  constructor(text: string) {
    const width: number = getMetric(SM_CXSCREEN);
    const letterHeight = Math.round(width / 40);
    const style = WS_POPUP_VISIBLE_BORDER + SS_CENTER_NOTIFY_CENTERIMAGE;
    const place = [0, 0, width, letterHeight * 3];
    this.#window = createWindow(
      WS_EX_TOPMOST_TOOLWINDOW,
      'STATIC',
      text,
      style,
      ...place,
      0,
      0,
      0,
      0,
    );
    const font = createFont(
      letterHeight,
      0,
      0,
      0,
      0,
      0,
      0,
      0,
      DEFAULT_CHARSET,
      0,
      0,
      0,
      0,
      'Segoe UI',
    );
    sendMessage(this.#window, WM_SETFONT, font, 1);
    if (this.#window) bringForward(this.#window);
  }

  get keptFocus(): boolean {
    return this.#focusedTicks > 0 && this.#focusedTicks >= this.#ticks * ENOUGH_FOCUS;
  }

  show(text: string): void {
    setText(this.#window, text);
  }

  close(): void {
    clearInterval(this.#timer);
    if (this.#previous && getForeground() === this.#window) setForeground(this.#previous);
    destroyWindow(this.#window);
  }

  #tick(): void {
    if (!this.#window) return;
    const memory = Buffer.alloc(koffi.sizeof(MSG));
    while (peekMessage(memory, 0, 0, 0, PM_REMOVE)) {
      const { message, wParam } = koffi.decode(memory, MSG);
      // The keyboard is this window's now, so the console would not see Ctrl-C.
      if (message === WM_CHAR && wParam === CTRL_C_CHARACTER) sendConsoleEvent(CTRL_C_EVENT, 0);
      translateMessage(memory);
      dispatchMessage(memory);
    }
    this.#ticks++;
    if (getForeground() === this.#window) this.#focusedTicks++;
    else bringForward(this.#window);
  }
}
