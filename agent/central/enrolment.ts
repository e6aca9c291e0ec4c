import { join } from 'node:path';
import type { Host } from '../../inventory/device.js';
import { InputError } from '../../support/input-error.js';
import { ENROLL_PATH, IDENTIFIERS_PATH } from '../../protocol/endpoints.js';
import { identityHash } from '../../protocol/identity-hash.js';
import { enrolmentIdentity } from '../identity.js';
import { call, type ServerAddress } from './server-request.js';
import { StateFile } from '../../support/files/state-file.js';
import { isIssuer } from './same-server.js';

interface Stored {
  readonly server: string;
  /** Further URLs, under which that server has proved that it issued the credential. */
  readonly otherUrls?: readonly string[];
  readonly hostId: string;
  readonly credential: string;
  /** A hash of the identifiers that the server was last told. */
  readonly told?: string;
}

export interface Credentials {
  /** It can get a credential for a host that has none. */
  readonly canEnrol?: boolean;
  get(host: Host, signal?: AbortSignal): Promise<string>;
  /** The server did not take the credential that `get` gave. */
  rejected(): void;
}

/** Trades an enrolment token for this host's own credential, once, and keeps that. */
export class Enrolment implements Credentials {
  readonly #file: StateFile<Stored>;
  #rejected = false;
  /** The credential that the server has proved to be its own, under a URL that was new. */
  #proven?: string;

  constructor(
    private readonly server: ServerAddress,
    private readonly dataDir: string,
    private readonly token?: string,
    private readonly tags?: Readonly<Record<string, string>>,
  ) {
    this.#file = new StateFile(join(dataDir, 'credential.json'));
    if (token) return;
    const stored = this.#file.read();
    if (!stored || !(this.#isKnownUrl(stored) || this.#isVerified)) throw this.#notEnrolled();
  }

  #notEnrolled(): InputError {
    return new InputError(
      `This machine is not enrolled with ${this.server.url.href}. Give --enroll-token; "rollcall token create --role enroll" on the server makes one.`,
    );
  }

  /** Over plain HTTP, whoever answers one request need not be the one who answers the next. */
  get #isVerified(): boolean {
    return this.server.url.protocol === 'https:';
  }

  #isKnownUrl({ server, otherUrls = [], credential }: Stored): boolean {
    return credential === this.#proven || [server, ...otherUrls].includes(this.server.url.href);
  }

  /**
   * Under a URL that is new to it, the credential is kept if the server proves that it is the same
   * one.
   */
  async #recogniseServer(signal?: AbortSignal): Promise<void> {
    const stored = this.#file.read();
    if (!stored || this.#isKnownUrl(stored)) return;
    if (this.#isVerified && (await isIssuer(this.server, stored, signal))) {
      this.#proven = stored.credential;
      this.#keepUrl();
    } else if (!this.token) throw this.#notEnrolled();
  }

  #keepUrl(): void {
    // An agent beside this process may have enrolled again meanwhile.
    const latest = this.#file.read();
    if (!latest || latest.credential !== this.#proven) return;
    const otherUrls = [...(latest.otherUrls ?? []), this.server.url.href];
    try {
      this.#file.write({ ...latest, otherUrls });
    } catch {
      // On a full or read-only disk, the next run asks for the proof again.
    }
  }

  get canEnrol(): boolean {
    return this.token !== undefined;
  }

  async get(host: Host, signal?: AbortSignal): Promise<string> {
    await this.#recogniseServer(signal);
    const stored = this.#storedCredential(host);
    if (stored !== undefined && !(this.#rejected && this.token)) {
      await this.#updateIdentifiers(stored, signal);
      return stored;
    }
    // If the token is refused too, the credential gets another try: the server may have been on the
    // wrong database.
    this.#rejected = false;
    if (!this.token)
      throw new Error(
        'The stored credential belongs to the machine that this disk was copied from. Give --enroll-token.',
      );
    const { identifiers, clonedFrom } = enrolmentIdentity(this.dataDir);
    const first = this.#file.read()?.hostId !== host.id;
    const { credential } = (await call(this.server, ENROLL_PATH, {
      token: this.token,
      body: { host, tags: this.tags, clonedFrom, marks: identifiers, first },
      signal,
    })) as {
      credential?: unknown;
    };
    if (typeof credential !== 'string')
      throw new Error('Its answer holds no credential. Is that a Rollcall server?');
    this.#file.write({
      server: this.server.url.href,
      hostId: host.id,
      credential,
      told: identityHash(identifiers),
    });
    return credential;
  }

  async #updateIdentifiers(token: string, signal?: AbortSignal): Promise<void> {
    const stored = this.#file.read()!;
    const { identifiers } = enrolmentIdentity(this.dataDir);
    const told = identityHash(identifiers);
    if (stored.told === told) return;
    try {
      await call(this.server, IDENTIFIERS_PATH, { token, body: identifiers, signal });
      this.#file.write({ ...stored, told });
    } catch {
      // An older server lacks the route. Any other trouble shows in the connection that follows;
      // the next one tries again.
    }
  }

  /**
   * What may speak for `host`, the best first. It enrols nobody, which would end the credential of
   * that host's agent.
   */
  async tokensFor(host: Host, signal?: AbortSignal): Promise<string[]> {
    await this.#recogniseServer(signal);
    return [this.#storedCredential(host), this.token].filter((token) => token !== undefined);
  }

  /**
   * A credential goes only to the server that issued it, and a clone does not use its original's.
   */
  #storedCredential(host: Host): string | undefined {
    const stored = this.#file.read();
    const usable = stored && this.#isKnownUrl(stored) && stored.hostId === host.id;
    return usable ? stored.credential : undefined;
  }

  rejected(): void {
    this.#rejected = true;
  }
}
