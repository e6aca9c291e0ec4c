import { join } from 'node:path';
import koffi, { type LibraryHandle } from 'koffi';

type Binder = (
  name: string,
  result: string,
  ...parameters: string[]
) => ReturnType<LibraryHandle['func']>;

/**
 * Binds functions of a DLL in System32. A bare name would also be looked for in the working folder.
 */
export function functionsOf(library: string): Binder {
  const handle = koffi.load(
    join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', `${library}.dll`),
  );
  return (name, result, ...parameters) => handle.func('__stdcall', name, result, parameters);
}
