import { join } from 'node:path';
import koffi, { type LibraryHandle } from 'koffi';
import { invalid } from '../errors.js';

type Native = ReturnType<LibraryHandle['func']>;
const bound = new Map<string, Native>();

/** A function of a DLL in System32, bound on first use. */
export function systemFunction(
  library: string,
  name: string,
  result: string,
  parameters: string[],
): Native {
  if (process.platform !== 'win32') invalid("Windows' DNS client can be used only on Windows.");
  const path = join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', `${library}.dll`);
  if (!bound.has(name))
    bound.set(name, koffi.load(path).func('__stdcall', name, result, parameters));
  return bound.get(name)!;
}
