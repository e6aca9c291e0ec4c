import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const CACHE = fileURLToPath(new URL('../../.cache', import.meta.url));
export const RELEASE = join(CACHE, '../release');
/** The first release's `rollcall`, as its own scripts built it. */
export const RELEASED_MAIN = join(CACHE, 'released/dist/cli/main.js');
export const SECOND_RELEASED_MAIN = join(CACHE, 'released-2/dist/cli/main.js');

const versions = existsSync('/usr/lib/postgresql') ? readdirSync('/usr/lib/postgresql') : [];
export const POSTGRES = `/usr/lib/postgresql/${versions.sort().at(-1)}/bin`;

export const FAKETIME = `/usr/lib/${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-linux-gnu/faketime/libfaketimeMT.so.1`;

export function which(program: string) {
  const folders = [...process.env.PATH!.split(delimiter), '/usr/sbin', '/sbin'];
  return folders.map((folder) => join(folder, program)).find((path) => existsSync(path));
}

/** The file in release/ whose name ends like this. */
export const artifact = (ending: string) =>
  join(
    RELEASE,
    readdirSync(RELEASE).find((file) => file.endsWith(ending))!,
  );
