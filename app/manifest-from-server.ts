// The central manifest for a check, which is kept for when the server is away.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { isManifestText, readCentralManifest } from '../agent/central/central-manifest.js';
import { call, HttpError } from '../agent/central/server-request.js';
import type { Host } from '../inventory/device.js';
import type { Manifest } from '../inventory/manifest/model.js';
import { ASSIGNED_MANIFEST_PATH } from '../protocol/endpoints.js';
import type { ManifestText } from '../protocol/server-messages.js';
import { InputError } from '../support/input-error.js';
import { StateFile } from '../support/files/state-file.js';
import { messageOf, printable } from '../support/text.js';
import { fileProblem } from '../support/files/user-files.js';
import { stationTokens } from './filing.js';
import { type EnrolmentOptions, serverAddress } from './server-address.js';

const ANSWER_MS = 5000;

type Options = EnrolmentOptions & { readonly stage?: string };

interface KeptManifest extends ManifestText {
  readonly server: string;
  readonly model: string;
  readonly stage?: string;
  /** Of the token that was given, or of none. A file of 0.1.0 lacks it, and serves any token. */
  readonly tokenHash?: string;
}

interface Cache {
  readonly manifests: readonly KeptManifest[];
}

function isCache({ manifests }: Partial<Cache>): boolean {
  return Array.isArray(manifests) && manifests.every(isManifestText);
}

/** A disk that is full or read-only stops no check. */
function keep(store: StateFile<Cache>, cache: Cache, onNotice: (notice: string) => void): void {
  try {
    store.write(cache);
  } catch (error) {
    onNotice(`Cannot keep the manifest in ${store.path}: ${fileProblem(error)}.`);
    try {
      // An older manifest must not take this one's place when the server is away.
      store.remove();
    } catch {
      // A check that falls back on it says so.
    }
  }
}

interface Answer {
  readonly manifest: ManifestText | null;
  /** With no manifest: the stages that have one. */
  readonly stages?: readonly string[];
}

async function ask(options: Options, host: Host): Promise<Answer> {
  const server = serverAddress(options);
  const { stage } = options;
  const query = new URLSearchParams({ model: host.model ?? '', ...(stage && { stage }) });
  const signal = AbortSignal.timeout(ANSWER_MS);
  let answer: unknown;
  try {
    // No other token stands in for one that is refused: it may get another station's manifest.
    const [token] = await stationTokens(server, options, signal)(host);
    answer = await call(server, `${ASSIGNED_MANIFEST_PATH}?${query}`, { token, signal });
  } catch (error) {
    if (signal.aborted) throw new Error('It did not answer.', { cause: error });
    if (stage && error instanceof HttpError && [400, 404].includes(error.status))
      throw new Error('It cannot choose one by stage. Upgrade it, or give a file.', {
        cause: error,
      });
    throw error;
  }
  const { manifest, stages } = answer as Partial<Answer>;
  if (manifest === undefined)
    throw new Error('Its answer holds no manifest. Is that a Rollcall server?');
  return { manifest, stages };
}

export async function manifestFromServer(
  options: Options,
  host: Host,
  onNotice: (notice: string) => void,
): Promise<{ manifest: Manifest; name: string }> {
  const server = serverAddress(options).url.href;
  const model = host.model ?? '';
  const store = new StateFile<Cache>(join(options.dataDir, 'check-manifests.json'));
  const all = store.readCache(isCache, onNotice)?.manifests ?? [];
  const { stage, enrollToken = '' } = options;
  const tokenHash = createHash('sha256').update(`kept manifest ${enrollToken}`).digest('hex');
  const kept = all.find(
    (one) =>
      one.server === server &&
      one.model === model &&
      one.stage === stage &&
      (one.tokenHash ?? tokenHash) === tokenHash,
  );

  const { manifest: text, stages } = await ask(options, host).catch((error: unknown): Answer => {
    if (!kept && error instanceof InputError) throw error;
    const problem = `Cannot get the manifest from ${server}: ${messageOf(error)}`;
    if (!kept) throw new Error(`${problem} None is kept from an earlier check.`);
    onNotice(`${problem} Using the one that was kept, "${kept.file}".`);
    return { manifest: kept };
  });
  // Stored before it is read, so that an older one cannot go on passing units in place of one that
  // is refused.
  const current = text
    ? [{ server, model, stage, tokenHash, file: text.file, content: text.content }]
    : [];
  if (text !== kept && JSON.stringify(current[0]) !== JSON.stringify(kept))
    keep(store, { manifests: [...all.filter((one) => one !== kept), ...current] }, onNotice);
  if (!text && stages)
    throw new InputError(
      printable(
        `${server} has manifests for the model "${model}" at these stages: ${stages.join(', ')}. Choose one with --stage.`,
      ),
    );
  if (!text)
    throw new InputError(
      `${server} has no manifest for the model "${model}"${stage ? ` at the stage "${stage}"` : ''}. Add one there, or give a file.`,
    );
  return { manifest: await readCentralManifest(text), name: text.file };
}
