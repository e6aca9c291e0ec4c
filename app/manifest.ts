import { LIMITS } from '../inventory/manifest/limits.js';
import type { Manifest } from '../inventory/manifest/model.js';
import { parseManifest, type ReadingOptions, withRequired } from '../inventory/manifest/parse.js';
import { printable } from '../support/text.js';
import { readUserFile } from '../support/files/user-files.js';

export interface ManifestOptions extends ReadingOptions {
  /** Its file. */
  readonly manifest?: string;
  /** `KIND` or `KIND:N`. */
  readonly require?: readonly string[];
}

function printNotice(notice: string): void {
  process.stderr.write(`rollcall: ${printable(notice)}\n`);
}

export async function readManifest(
  file: string,
  options: ReadingOptions = {},
  onNotice = printNotice,
): Promise<Manifest> {
  const manifest = await parseManifest(readUserFile(file, LIMITS.bytes), file, options);
  for (const notice of manifest.notices ?? []) onNotice(notice);
  return manifest;
}

export async function manifestFor(
  options: ManifestOptions,
  onNotice = printNotice,
): Promise<Manifest | undefined> {
  const { manifest: file, require = [] } = options;
  return withRequired(
    file === undefined ? undefined : await readManifest(file, options, onNotice),
    require,
  );
}
