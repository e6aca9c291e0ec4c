// A folder where any user may leave a copy of a test record, for the agent's service to send. The
// service has rights that those users lack, so it trusts nothing there. The original stays in the
// user's own spool.
import { chmodSync, constants, unlinkSync } from 'node:fs';
import { lstat, open, opendir, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import type { Log } from '../../support/log.js';
import { FORMAT } from '../../support/files/state-file.js';
import { writeWhole } from '../../support/files/whole-file.js';
import { ownIds } from '../identity.js';
import { isRefusal, isSpooled, sendResult, type Spooled, type TokensFor } from './send-result.js';
import type { ServerAddress } from '../central/server-request.js';

const COPY_NAME = /^\d+-[\da-f-]{36}\.json$/;
const MAX_COPY_BYTES = 8 * 2 ** 20;

interface Copy extends Spooled {
  readonly format: number;
  /** The URL that the check was given. */
  readonly server: string;
}

export function leaveCopy(path: string, spooled: Spooled, server: ServerAddress): void {
  const copy: Copy = { format: FORMAT, server: server.url.href, ...spooled };
  writeWhole(path, JSON.stringify(copy), 0o600);
  // Whatever the umask, the folder's group must read it: that is the service's.
  chmodSync(path, 0o640);
}

export function takeCopyBack(path: string): void {
  try {
    unlinkSync(path);
  } catch {
    // There is none, or the service will send one that the server ignores.
  }
}

/** Undefined for a link of any kind, and for all else but a plain file within the limit. */
async function readPlainFile(path: string): Promise<string | undefined> {
  const named = await lstat(path, { bigint: true });
  if (!named.isFile()) return undefined;
  // The name can be swapped at any moment, so what counts is the file that was opened. Windows has
  // neither flag.
  const file = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    const opened = await file.stat({ bigint: true });
    const isPlain = opened.isFile() && opened.ino === named.ino && opened.nlink === 1n;
    if (!isPlain || opened.size > MAX_COPY_BYTES) return undefined;
    const { buffer, bytesRead } = await file.read(Buffer.alloc(Number(opened.size)));
    return buffer.toString('utf8', 0, bytesRead);
  } finally {
    await file.close();
  }
}

function parseCopy(text: string): Copy | undefined {
  try {
    const copy = JSON.parse(text) as Copy;
    return copy.format === FORMAT && isSpooled(copy) ? copy : undefined;
  } catch {
    return undefined;
  }
}

/** The service's side. It sends only records of this machine that were meant for its own server. */
export class ResultInbox {
  constructor(
    private readonly folder: string,
    private readonly dataDir: string,
    private readonly log: Log,
  ) {}

  /** It stops when the server is out of reach. */
  async flush(server: ServerAddress, tokensFor: TokensFor, signal: AbortSignal): Promise<void> {
    for await (const { name } of await opendir(this.folder)) {
      if (!COPY_NAME.test(name)) continue;
      const path = join(this.folder, name);
      const text = await readPlainFile(path).catch(() => undefined);
      if (text === undefined) continue;
      const obstacle = await this.#send(parseCopy(text), server, tokensFor, signal);
      // One that its owner holds open must not keep the others back.
      const isRemoved = await unlink(path).then(
        () => true,
        () => false,
      );
      if (obstacle && isRemoved)
        this.log.warn(
          `${path} is not filed: ${obstacle} The original waits for its user's next check.`,
        );
    }
  }

  /** Resolves with the reason why the copy can never be filed, if there is one. */
  async #send(
    copy: Copy | undefined,
    server: ServerAddress,
    tokensFor: TokensFor,
    signal: AbortSignal,
  ): Promise<string | undefined> {
    if (!copy) return 'It is no test record.';
    if (copy.server !== server.url.href)
      return `Its check named another server than ${server.url.href}.`;
    const ids = ownIds(this.dataDir);
    if (!ids.includes(copy.record.host.id)) return 'It is of another machine.';
    // The credential speaks only for the agent's id, which a user's check cannot always work out.
    const record = { ...copy.record, host: { ...copy.record.host, id: ids[0]! } };
    try {
      await sendResult(
        server,
        { record, uptime: copy.uptime },
        await tokensFor(record.host),
        signal,
      );
      return undefined;
    } catch (error) {
      if (isRefusal(error)) return error.message;
      throw error;
    }
  }
}
