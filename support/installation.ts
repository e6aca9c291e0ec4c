import { readFileSync } from 'node:fs';

/**
 * A file of the program, by its path within dist/. A module cannot go by its own place, since the
 * command line's copy of it is in dist/cli/. Both copies of this one are one folder deep.
 */
export function programFile(path: string): URL {
  return new URL(`../${path}`, import.meta.url);
}

export interface PackageFacts {
  readonly version: string;
  readonly description: string;
  /** Set by the Windows packages. */
  readonly agentOnly?: true;
}

export function readPackage(): PackageFacts {
  return JSON.parse(readFileSync(programFile('../package.json'), 'utf8')) as PackageFacts;
}
