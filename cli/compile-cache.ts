// Node 22.8 and later can keep compiled code for the next start, and pass over a damaged entry.
// The default folder is in the shared temporary one, where another user could plant code.
import { mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import module from 'node:module';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { readPackage } from '../support/installation.js';

const WRITABLE_BY_OTHERS = 0o022;

function userCacheFolder(): string {
  const { homedir } = userInfo();
  if (process.platform === 'win32') return join(homedir, 'AppData', 'Local');
  return process.env.XDG_CACHE_HOME || join(homedir, '.cache');
}

function onlyUserCanWrite(folder: string): boolean {
  // On Windows, a folder in the user's profile inherits the profile's access list.
  if (!process.geteuid) return true;
  const { uid, mode } = statSync(folder);
  return uid === process.geteuid() && (mode & WRITABLE_BY_OTHERS) === 0;
}

export function useCompileCache(): void {
  const { enableCompileCache } = module as { enableCompileCache?: (folder: string) => void };
  if (!enableCompileCache) return;
  try {
    const parent = userCacheFolder();
    const folder = join(parent, 'rollcall-compile-cache');
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    if (![parent, folder].every(onlyUserCanWrite)) return;
    // Node never removes an entry, so each upgrade would leave its own behind.
    const current = `${readPackage().version}-${process.version}`;
    const outdated = readdirSync(folder).filter((name) => name !== current);
    for (const name of outdated) rmSync(join(folder, name), { recursive: true });
    enableCompileCache(join(folder, current));
  } catch {
    // The program runs as well without it.
  }
}
