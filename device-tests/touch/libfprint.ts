// The calls of libfprint 2 that the test makes. None that enrols, deletes or reads out a print is
// bound.
import { promisify } from 'node:util';
import koffi, { type LibraryHandle } from 'koffi';
import { showsRidges } from './ridges.js';

type Pointer = bigint;
type Native = ReturnType<LibraryHandle['func']>;

/** FpFingerStatusFlags */
const FINGER_PRESENT = 2;
/** FpScanType */
const SCAN_SWIPE = 0;
/** G_LOG_LEVEL_WARNING and G_LOG_LEVEL_MESSAGE */
const WARNINGS_AND_MESSAGES = 0x30;
const PR_SET_DUMPABLE = 4;

// Drivers expect the stack of an ordinary thread.
koffi.config({ ...koffi.config(), async_stack_size: 2 * 1024 * 1024 });

// A symbol is looked for in the library's dependencies too, which are GLib, GObject, GIO and GUsb.
const library = koffi.load('libfprint-2.so.2');
const bind = (declaration: string): Native => library.func(declaration);
const bindAsync = <Result>(declaration: string): ((...args: unknown[]) => Promise<Result>) =>
  promisify(bind(declaration).async) as (...args: unknown[]) => Promise<Result>;

const GError = koffi.struct({ domain: 'uint32_t', code: 'int', message: 'str' });
const GPtrArray = koffi.struct({ items: 'void *', length: 'unsigned int' });
const LogHandler = koffi.pointer(koffi.proto('void', ['str', 'int', 'str', 'void *']));
const NotifyHandler = koffi.pointer(koffi.proto('void', ['void *', 'void *', 'void *']));

const newContext = bind('void *fp_context_new()');
const getDevices = bindAsync<Pointer>('void *fp_context_get_devices(void *)');
const getDriver = bind('str fp_device_get_driver(void *)');
const getScanType = bind('int fp_device_get_scan_type(void *)');
const getFingerStatus = bind('int fp_device_get_finger_status(void *)');
const supportsCapture = bind('int fp_device_supports_capture(void *)');
const open = bindAsync('int fp_device_open_sync(void *, void *, _Out_ void **)');
const close = bindAsync('int fp_device_close_sync(void *, void *, _Out_ void **)');
const capture = bindAsync<Pointer | null>(
  'void *fp_device_capture_sync(void *, int, void *, _Out_ void **)',
);
const identify = bindAsync(
  'int fp_device_identify_sync(void *, void *, void *, void *, void *, void *, void *, _Out_ void **)',
);
const getWidth = bind('unsigned int fp_image_get_width(void *)');
const getHeight = bind('unsigned int fp_image_get_height(void *)');
const getPixels = bind('void *fp_image_get_data(void *, void *)');
const getUsbBus = bind('uint8_t g_usb_device_get_bus(void *)');
const getUsbAddress = bind('uint8_t g_usb_device_get_address(void *)');
const getProperties = bind('void g_object_get(void *, str, ...)');
const unref = bind('void g_object_unref(void *)');
const connect = bind(
  'unsigned long g_signal_connect_data(void *, str, void *, void *, void *, int)',
);
const newCancellable = bind('void *g_cancellable_new()');
const cancel = bind('void g_cancellable_cancel(void *)');
const newArray = bind('void *g_ptr_array_new()');
const quarkName = bind('str g_quark_to_string(uint32_t)');
const setLogHandler = bind('unsigned int g_log_set_handler(str, int, void *, void *)');
const prctl = bind('int prctl(int, unsigned long, unsigned long, unsigned long, unsigned long)');

export interface LibraryError {
  readonly domain: 'retry' | 'device' | 'other';
  readonly code: number;
  readonly message: string;
}

const NO_RIDGES: LibraryError = { domain: 'retry', code: 0, message: 'The image shows no ridges.' };

export interface Reader {
  readonly handle: Pointer;
  readonly driver: string;
  readonly takesImages: boolean;
  readonly isSwiped: boolean;
  readonly usb?: { readonly bus: number; readonly address: number };
  /** Such as `/dev/spidev0.0`. */
  readonly spidev?: string;
}

function property<Value>(object: Pointer, name: string, type: string): Value | undefined {
  const value: (Value | null)[] = [null];
  getProperties(object, name, koffi.out(koffi.pointer(type)), value, 'void *', null);
  return value[0] ?? undefined;
}

function describe(handle: Pointer): Reader {
  const usb = property<Pointer>(handle, 'fpi-usb-device', 'void *');
  return {
    handle,
    driver: getDriver(handle),
    takesImages: supportsCapture(handle) !== 0,
    isSwiped: getScanType(handle) === SCAN_SWIPE,
    usb: usb ? { bus: getUsbBus(usb), address: getUsbAddress(usb) } : undefined,
    spidev: property<string>(handle, 'fpi-udev-data-spidev', 'str'),
  };
}

/** A reader whose driver cannot probe it is left out. */
export async function listReaders(): Promise<Reader[]> {
  const { items, length } = koffi.decode(await getDevices(newContext()), GPtrArray);
  if (length === 0) return [];
  return Array.from(koffi.decode(items, 'void *', length) as Pointer[], describe);
}

/** A core dump would hold the image. */
export function forbidCoreDump(): void {
  prctl(PR_SET_DUMPABLE, 0, 0, 0, 0);
}

/** The code that logs waits until `listener` returns. */
export function onLog(component: string, listener: (message: string) => void): void {
  const handler = koffi.register(
    (_domain: string, _level: number, message: string) => listener(message),
    LogHandler,
  );
  setLogHandler(`libfprint-${component}`, WARNINGS_AND_MESSAGES, handler, null);
}

export function onFinger({ handle }: Reader, listener: (isPresent: boolean) => void): void {
  const handler = koffi.register(
    () => listener((getFingerStatus(handle) & FINGER_PRESENT) !== 0),
    NotifyHandler,
  );
  connect(handle, 'notify::finger-status', handler, null, null, 0);
}

async function errorOf(
  call: (cancellable: Pointer, error: unknown[]) => Promise<unknown>,
  signal?: AbortSignal,
): Promise<LibraryError | undefined> {
  const cancellable = newCancellable();
  // Not on this thread: cancelling may run a driver's handler, which may log.
  const onAbort = (): void => cancel.async(cancellable, () => {});
  const error: (Pointer | null)[] = [null];
  signal?.addEventListener('abort', onAbort);
  await call(cancellable, error);
  signal?.removeEventListener('abort', onAbort);
  if (!error[0]) return undefined;
  const { domain, code, message } = koffi.decode(error[0], GError);
  const name = /^fp\W+device\W+(retry|error)/.exec(quarkName(domain))?.[1];
  if (name === undefined) return { domain: 'other', code, message };
  return { domain: name === 'retry' ? 'retry' : 'device', code, message };
}

export function openReader(
  { handle }: Reader,
  signal: AbortSignal,
): Promise<LibraryError | undefined> {
  return errorOf((cancellable, error) => open(handle, cancellable, error), signal);
}

export function closeReader({ handle }: Reader): Promise<LibraryError | undefined> {
  return errorOf((cancellable, error) => close(handle, cancellable, error));
}

/** Frees the image, and wipes the copy that was judged. */
function showsFinger(image: Pointer): boolean {
  const width: number = getWidth(image);
  const height: number = getHeight(image);
  const pixels: Uint8Array = koffi.decode(getPixels(image, null), 'uint8_t', width * height);
  unref(image);
  const isFinger = showsRidges({ width, height, pixels });
  pixels.fill(0);
  return isFinger;
}

/**
 * Waits until a finger has come and gone. An image must show ridges, and a chip is asked to find
 * the finger among no prints.
 */
export async function scan(
  { handle, takesImages }: Reader,
  signal: AbortSignal,
): Promise<LibraryError | undefined> {
  if (!takesImages)
    return errorOf(
      (cancellable, error) =>
        identify(handle, newArray(), cancellable, null, null, null, null, error),
      signal,
    );
  let isFinger = false;
  const failure = await errorOf(async (cancellable, error) => {
    const image = await capture(handle, 1, cancellable, error);
    if (image) isFinger = showsFinger(image);
  }, signal);
  return failure ?? (isFinger ? undefined : NO_RIDGES);
}
