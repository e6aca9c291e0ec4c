// With QuickEdit, a click in a Windows console starts a selection, which blocks the program's next
// write.

async function suspend(): Promise<() => void> {
  const { WIN } = await import('../../probes/windows/abi.js');
  const { kernel32 } = await import('../../probes/windows/native/win32.js');
  // By its name, since standard input may be a file.
  const access = WIN.GENERIC_READ + WIN.GENERIC_WRITE;
  const sharing = WIN.FILE_SHARE_READ | WIN.FILE_SHARE_WRITE;
  const input = kernel32.CreateFileW('CONIN$', access, sharing, null, WIN.OPEN_EXISTING, 0, 0);
  const mode = Uint32Array.of(0);
  if (!kernel32.GetConsoleMode(input, mode)) throw new Error('There is no console.');

  // Once a program has set a mode without the extended flags, the console hides them. Windows'
  // defaults stand in.
  const defaults = WIN.ENABLE_EXTENDED_FLAGS | WIN.ENABLE_QUICK_EDIT_MODE | WIN.ENABLE_INSERT_MODE;
  const saved = mode[0]! & WIN.ENABLE_EXTENDED_FLAGS ? mode[0]! : mode[0]! | defaults;
  kernel32.SetConsoleMode(input, saved & ~WIN.ENABLE_QUICK_EDIT_MODE);
  const restore = (): void => {
    process.off('exit', restore);
    kernel32.SetConsoleMode(input, saved);
    kernel32.CloseHandle(input);
  };
  process.on('exit', restore);
  return restore;
}

/**
 * Turns QuickEdit off, and gives the way to restore it. Call both outside raw mode: `setRawMode`
 * sets a mode without the extended flags, which leaves QuickEdit as it is but hides it from
 * `GetConsoleMode`.
 */
export async function suspendQuickEdit(): Promise<() => void> {
  const nothing = (): void => {};
  if (process.platform !== 'win32') return nothing;
  // A check goes on without a console, and without the native binding.
  return suspend().catch(() => nothing);
}
