import { join } from 'node:path';
import type { Log } from '../../support/log.js';
import { CentralManifest } from './central-manifest.js';
import type { Credentials } from './enrolment.js';
import { renewIdentity } from '../identity.js';
import { ResultInbox } from '../results/result-inbox.js';
import { ResultSpool } from '../results/result-spool.js';
import { ServerOutput } from './server-output.js';
import type { ServerAddress } from './server-request.js';
import { Spool } from '../spool/spool.js';

export interface LinkOptions {
  readonly server: ServerAddress;
  readonly credentials: Credentials;
  readonly dataDir: string;
  /** The folder where users leave records, if this agent is the service. */
  readonly inbox?: string;
  readonly log: Log;
  readonly rescan: () => void;
  readonly onNewIdentity: () => void;
  readonly onInStep?: () => void;
}

/** The stream to the server, with all that it keeps in the data folder. */
export async function linkToCentral({
  dataDir,
  inbox,
  rescan,
  onNewIdentity,
  ...options
}: LinkOptions): Promise<{ output: ServerOutput; manifest: CentralManifest }> {
  const { log, credentials } = options;
  const manifest = new CentralManifest(dataDir, log);
  await manifest.load();
  const output = new ServerOutput({
    ...options,
    spool: new Spool(join(dataDir, 'spool.jsonl'), log),
    results: [new ResultSpool(dataDir), ...(inbox ? [new ResultInbox(inbox, dataDir, log)] : [])],
    onRescan: rescan,
    onManifest: (text) => void manifest.set(text).then(rescan),
    onClone() {
      if (!credentials.canEnrol) return;
      log.warn("Another machine has this one's id. This one takes an identity of its own.");
      renewIdentity(dataDir);
      onNewIdentity();
      rescan();
    },
  });
  return { output, manifest };
}
