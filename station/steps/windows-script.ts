// Windows starts only executables, so a script needs its interpreter.
import { statSync } from 'node:fs';
import { basename, delimiter, extname, join, resolve } from 'node:path';

/** cmd.exe takes 8191 characters, its own path and switches included. */
const LONGEST_BATCH_LINE = 8000;

export interface Launch {
  readonly file: string;
  readonly args: readonly string[];
  readonly variables?: Readonly<Record<string, string>>;
  readonly windowsVerbatimArguments?: boolean;
}

export function systemProgram(path: string): string {
  return join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', path);
}

/** An interpreter would report a missing script by an exit status, like a failed test. */
function findScript(name: string): string {
  const onPath = basename(name) === name ? (process.env.PATH ?? '').split(delimiter) : [];
  const found = ['.', ...onPath]
    .map((folder) => resolve(folder.replaceAll('"', ''), name))
    .find((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
  if (!found) throw new Error('there is no such file');
  return found;
}

/**
 * A doubled quote keeps cmd.exe inside the quotes, and is one quote to a program that is handed the
 * argument. Such a program also halves the backslashes before a quote.
 */
function batchWord(text: string): string {
  if (/^[\w+./:@\\-]+$/.test(text)) return text;
  return `"${text.replace(/(\\+)("|$)/g, '$1$1$2').replaceAll('"', '""')}"`;
}

/** Each word goes through a variable, as cmd.exe does not expand a `%` in a variable's value. */
function batchLaunch(script: string, args: readonly string[]): Launch {
  const words = [`"${script}"`, ...args.map(batchWord)];
  if (words.some((word) => /[\r\n]/.test(word)))
    throw new Error('a batch file cannot take an argument with a line end');
  const variables = Object.fromEntries(words.map((word, index) => [`STEP_WORD_${index}`, word]));
  const references = Object.keys(variables).map((name) => `%${name}%`);
  if ([words, references].some((line) => line.join(' ').length > LONGEST_BATCH_LINE))
    throw new Error(`a batch file cannot take more than ${LONGEST_BATCH_LINE} characters`);
  return {
    file: systemProgram('cmd.exe'),
    // No AutoRun command, no expansion of `!`, and only the outer quotes are taken off.
    args: ['/d', '/v:off', '/s', '/c', `"${references.join(' ')}"`],
    variables,
    windowsVerbatimArguments: true,
  };
}

/** After -File, arguments are text. Windows' default policy would run no script at all. */
function powerShellLaunch(script: string, args: readonly string[]): Launch {
  return {
    file: systemProgram('WindowsPowerShell\\v1.0\\powershell.exe'),
    args: ['-NoProfile', '-NonInteractive', '-ExecutionPolicy', 'Bypass', '-File', script, ...args],
  };
}

/** Undefined for a program that is no Windows script. Throws the reason why one cannot start. */
export function scriptLaunch(program: string, args: readonly string[]): Launch | undefined {
  if (process.platform !== 'win32') return undefined;
  const extension = extname(program).toLowerCase();
  if (extension === '.ps1') return powerShellLaunch(findScript(program), args);
  return ['.bat', '.cmd'].includes(extension) ? batchLaunch(findScript(program), args) : undefined;
}
