import { join } from 'node:path';
import koffi, { type LibraryHandle } from 'koffi';

/** By its full path: a bare name would also be looked for in the working folder. */
export function systemLibrary(name: string): LibraryHandle {
  return koffi.load(join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', `${name}.dll`));
}
