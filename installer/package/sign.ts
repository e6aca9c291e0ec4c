// Authenticode signatures, by osslsigncode.
import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { filesIn, run } from './tools.js';

export type Sign = (file: string) => void;

/** Where the user typed `npm run`, and so where their relative paths start. */
const USER_FOLDER = process.env.INIT_CWD ?? process.cwd();

/** `args` are none, which signs nothing, or `--sign` and osslsigncode's options for the key. */
export function signerFor(args: readonly string[]): Sign {
  if (args.length === 0) return () => {};
  const [flag, ...options] = args;
  if (flag !== '--sign' || options.length === 0)
    throw new Error('Usage: npm run package [-- --sign -pkcs12 FILE -readpass FILE -ts URL]');
  if (options.some((option) => option === '-pass' || option.includes('pin-value=')))
    throw new Error('Any user can read a command line. Give the password with -readpass FILE.');
  return (file) => {
    const signed = `${file}.signed`;
    const files = ['-in', file, '-out', signed];
    try {
      run(USER_FOLDER, 'osslsigncode', 'sign', '-h', 'sha256', ...options, ...files);
      renameSync(signed, file);
    } finally {
      rmSync(signed, { force: true });
    }
  };
}

/** Node itself keeps its makers' signature. */
export function signPrograms(staged: string, sign: Sign): void {
  for (const file of filesIn(staged))
    if (/\.(exe|dll|node)$/.test(file) && file !== 'runtime/node.exe') sign(join(staged, file));
}
