import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { TestRecord } from '../../inventory/check/result.js';
import { moveFile, removeFile } from '../../support/files/held-file.js';
import { InputError } from '../../support/input-error.js';
import { StateFile } from '../../support/files/state-file.js';
import { messageOf } from '../../support/text.js';
import { leaveCopy, takeCopyBack } from './result-inbox.js';
import { isRefusal, isSpooled, sendResult, type Spooled, type TokensFor } from './send-result.js';
import type { ServerAddress } from '../central/server-request.js';

const MAX_RESULTS = 50_000;

/** One record's trouble, which does not keep the others back. */
export class RecordError extends Error {}

function setAside(path: string, why: string): RecordError {
  moveFile(path, `${path}.refused`);
  return new RecordError(`${why} It is set aside as ${path}.refused.`);
}

/** Undefined if another process has sent it meanwhile. */
function read(path: string): Spooled | undefined {
  let spooled: Spooled | undefined;
  try {
    spooled = new StateFile<Spooled>(path).read();
  } catch (error) {
    if (!(error instanceof InputError)) throw new RecordError(`${messageOf(error)}.`);
    throw setAside(path, "A record's file is damaged, or of a later release.");
  }
  if (spooled && !isSpooled(spooled)) throw setAside(path, "A record's file is damaged.");
  return spooled;
}

/**
 * Test records that the server has not confirmed, one file each. The server ignores one that it
 * gets twice.
 */
export class ResultSpool {
  readonly #folder: string;
  readonly #inbox: string | undefined;

  /** `inbox` is that of the agent's service, which cannot read this folder. */
  constructor(dataDir: string, inbox?: string) {
    this.#folder = join(dataDir, 'results');
    this.#inbox = inbox;
  }

  #files(): string[] {
    const names = existsSync(this.#folder) ? readdirSync(this.#folder) : [];
    return names
      .filter((name) => name.endsWith('.json'))
      .sort()
      .map((name) => join(this.#folder, name));
  }

  get size(): number {
    return this.#files().length;
  }

  add(spooled: Spooled): void {
    if (this.size >= MAX_RESULTS)
      throw new Error(
        `${this.#folder} holds ${MAX_RESULTS} results that were never filed, which is its limit.`,
      );
    new StateFile<Spooled>(this.#pathOf(spooled.record)).write(spooled);
  }

  /** Lets the service send a record that was added, should this process not manage to. */
  offerToService(spooled: Spooled, server: ServerAddress): void {
    if (this.#inbox && existsSync(this.#inbox))
      leaveCopy(join(this.#inbox, basename(this.#pathOf(spooled.record))), spooled, server);
  }

  #pathOf({ time, id }: TestRecord): string {
    return join(this.#folder, `${time.replace(/\D/g, '')}-${id}.json`);
  }

  /** Resolves once the server has confirmed the record, which need not have been added. */
  send(
    spooled: Spooled,
    server: ServerAddress,
    tokensFor: TokensFor,
    signal: AbortSignal,
  ): Promise<void> {
    return this.#send(this.#pathOf(spooled.record), spooled, server, tokensFor, signal);
  }

  async #send(
    path: string,
    spooled: Spooled,
    server: ServerAddress,
    tokensFor: TokensFor,
    signal: AbortSignal,
  ): Promise<void> {
    const { host } = spooled.record;
    const tokens = await tokensFor(host);
    if (tokens.length === 0)
      throw new RecordError(`Filing the result of ${host.name} needs --enroll-token.`);
    try {
      await sendResult(server, spooled, tokens, signal);
    } catch (error) {
      throw isRefusal(error) && existsSync(path) ? setAside(path, error.message) : error;
    }
    if (this.#inbox) takeCopyBack(join(this.#inbox, basename(path)));
    try {
      removeFile(path);
    } catch {
      // It is filed all the same. On a read-only disk it stays, and is sent again.
    }
  }

  /**
   * Oldest first. It stops when the server is out of reach; one record's trouble is thrown after
   * the rest are sent.
   */
  async flush(
    server: ServerAddress,
    tokensFor: TokensFor,
    signal: AbortSignal,
    isWanted: (record: TestRecord) => boolean = () => true,
  ): Promise<void> {
    let trouble: RecordError | undefined;
    for (const path of this.#files()) {
      try {
        const spooled = read(path);
        if (spooled && isWanted(spooled.record))
          await this.#send(path, spooled, server, tokensFor, signal);
      } catch (error) {
        if (!(error instanceof RecordError)) throw error;
        trouble = error;
      }
    }
    if (trouble) throw trouble;
  }
}
