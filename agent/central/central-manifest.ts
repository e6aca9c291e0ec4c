import { join } from 'node:path';
import type { Manifest } from '../../inventory/manifest/model.js';
import { parseManifest } from '../../inventory/manifest/parse.js';
import { refuseCommands } from '../../inventory/manifest/tests.js';
import { messageOf } from '../../support/text.js';
import type { ManifestText } from '../../protocol/server-messages.js';
import type { Log } from '../../support/log.js';
import { StateFile } from '../../support/files/state-file.js';

export function isManifestText(value: Partial<ManifestText> | null): boolean {
  return typeof value?.file === 'string' && typeof value.content === 'string';
}

export async function readCentralManifest({
  content,
  original,
  laterOriginal,
  file,
}: ManifestText): Promise<Manifest> {
  const manifest = await parseManifest(laterOriginal ?? original ?? content, file, {
    stored: true,
  });
  refuseCommands(manifest, file);
  return manifest;
}

/**
 * The manifest that the server has assigned to this host. It is kept, so that the check goes on
 * without the server.
 */
export class CentralManifest {
  current: Manifest | undefined;
  readonly #file: StateFile<ManifestText>;
  #changing: Promise<void> = Promise.resolve();

  constructor(
    dataDir: string,
    private readonly log: Log,
  ) {
    this.#file = new StateFile(join(dataDir, 'manifest.json'));
  }

  load(): Promise<void> {
    return this.set(this.#file.readCache(isManifestText, (notice) => this.log.warn(notice)));
  }

  set(text: ManifestText | undefined): Promise<void> {
    this.#changing = this.#changing.then(async () => {
      const warn = (error: unknown): undefined =>
        void this.log.warn(`The server's manifest: ${messageOf(error)}`);
      // An older manifest must not go on passing units in place of one that cannot be read.
      this.current = text && (await readCentralManifest(text).catch(warn));
      try {
        if (text) this.#file.write(text);
        else this.#file.remove();
      } catch (error) {
        warn(error);
      }
    });
    return this.#changing;
  }
}
