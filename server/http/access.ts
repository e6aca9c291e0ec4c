// Who is asking, and whether they may.
import type { IncomingMessage } from 'node:http';
import type { TLSSocket } from 'node:tls';
import { parse, serialize } from 'cookie';
import { CSRF_HEADER } from '../../protocol/endpoints.js';
import type { Db } from '../store/store.js';
import { authenticate, noteUse, type Principal } from '../store/tokens.js';
import { ApiError } from './api-error.js';

export type Roles = readonly Principal['role'][];
export const READERS: Roles = ['viewer', 'admin'];
export const ADMINS: Roles = ['admin'];

const MAX_FAILURES = 20;
const FAILURE_WINDOW_MS = 60_000;
const MAX_ADDRESSES = 10_000;

export interface AccessOptions {
  /** Where browsers reach the server, when that is through a proxy. */
  readonly publicUrl?: URL;
  /** The addresses whose X-Forwarded-For is believed. */
  readonly trustedProxies?: readonly string[];
}

export class Access {
  readonly #failures = new Map<string, { count: number; until: number }>();

  constructor(
    private readonly db: Db,
    private readonly options: AccessOptions,
  ) {}

  /** Cookies ignore ports, so the name keeps two servers on one machine apart. */
  #cookieName({ socket }: IncomingMessage): string {
    return this.options.publicUrl ? 'rollcall' : `rollcall_${socket.localPort}`;
  }

  isSecure({ socket }: IncomingMessage): boolean {
    return (
      (socket as TLSSocket).encrypted === true || this.options.publicUrl?.protocol === 'https:'
    );
  }

  cookie(request: IncomingMessage, value: string, maxAge: number): string {
    return serialize(this.#cookieName(request), value, {
      httpOnly: true,
      sameSite: 'strict',
      secure: this.isSecure(request),
      path: this.options.publicUrl?.pathname ?? '/',
      maxAge,
    });
  }

  addressOf({ socket, headers }: IncomingMessage): string {
    const peer = socket.remoteAddress?.replace(/^::ffff:/, '') ?? '';
    // The last entry is the one that the proxy itself added.
    return (
      (this.options.trustedProxies?.includes(peer) &&
        String(headers['x-forwarded-for'] ?? '')
          .split(',')
          .pop()
          ?.trim()) ||
      peer
    );
  }

  /** A token is often pasted with "Bearer" in front, into a client that adds its own. */
  secretOf(request: IncomingMessage): string | undefined {
    const { authorization, cookie = '' } = request.headers;
    return authorization === undefined
      ? parse(cookie)[this.#cookieName(request)]
      : (/^(?:Bearer +){1,2}(\S+)$/i.exec(authorization)?.[1] ?? '');
  }

  /**
   * An address with too many failures is refused outright where it could trade a guess for a
   * credential (`guarded`). Elsewhere a valid token still works, so that one bad agent does not
   * lock out all behind the same router.
   */
  async authorise(request: IncomingMessage, roles: Roles, guarded = false): Promise<Principal> {
    const { authorization, origin, host } = request.headers;
    if (
      origin !== undefined &&
      origin !== this.options.publicUrl?.origin &&
      origin.replace(/^https?:\/\//, '') !== host
    ) {
      throw new ApiError(
        403,
        'Requests from other sites are refused. Behind a proxy, set --public-url.',
      );
    }
    const secret = this.secretOf(request);
    if (secret === undefined)
      throw new ApiError(401, 'Send a token as "Authorization: Bearer TOKEN".');
    const address = this.addressOf(request);
    const now = performance.now();
    const failures = (): number =>
      (this.#failures.get(address)?.until ?? 0) > now ? this.#failures.get(address)!.count : 0;
    const tooMany = (): ApiError =>
      new ApiError(429, 'Too many wrong tokens from this address. Wait a minute.');
    if (guarded && failures() >= MAX_FAILURES) throw tooMany();

    const principal = await authenticate(this.db, secret);
    if (!principal) {
      // A cookie that has run out is no guess.
      if (authorization === undefined)
        throw new ApiError(401, 'The session has ended. Sign in again.');
      const count = failures();
      if (count >= MAX_FAILURES) throw tooMany();
      if (this.#failures.size >= MAX_ADDRESSES)
        this.#failures.delete(this.#failures.keys().next().value!);
      this.#failures.set(address, {
        count: count + 1,
        until: count > 0 ? this.#failures.get(address)!.until : now + FAILURE_WINDOW_MS,
      });
      throw new ApiError(401, 'The token is unknown, revoked or expired.');
    }
    if (!roles.includes(principal.role))
      throw new ApiError(
        403,
        `This needs a token with the role ${roles.join(' or ')}, not ${principal.role}.`,
      );
    // Another site cannot make a browser send this header.
    if (
      authorization === undefined &&
      request.method !== 'GET' &&
      request.method !== 'HEAD' &&
      !request.headers[CSRF_HEADER]
    )
      throw new ApiError(403, `A request with a cookie needs the header ${CSRF_HEADER}.`);
    // A store that cannot be written to, as on a full disk, can still be read.
    await noteUse(this.db, principal).catch(() => undefined);
    return principal;
  }
}
