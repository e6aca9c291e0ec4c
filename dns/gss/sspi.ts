// Windows' own Kerberos. A service that runs as LocalSystem or NetworkService is the machine's
// account.
import { promisify } from 'node:util';
import koffi from 'koffi';
import { DnsError, invalid } from '../errors.js';
import { systemFunction } from '../windows/system-library.js';
import type { KerberosOptions, SecurityContext } from './mechanism.js';

// prettier-ignore
export const SSPI = {
  SECPKG_CRED_OUTBOUND: 2, SECURITY_NATIVE_DREP: 0x10, SECBUFFER_DATA: 1, SECBUFFER_TOKEN: 2, SECPKG_ATTR_SIZES: 0,
  ISC_REQ_MUTUAL_AUTH: 2, ISC_REQ_REPLAY_DETECT: 4, ISC_REQ_INTEGRITY: 0x10000, SEC_I_CONTINUE_NEEDED: 0x90312,
  SEC_E_TARGET_UNKNOWN: 0x80090303, SEC_E_NO_CREDENTIALS: 0x8009030e, SEC_E_NO_AUTHENTICATING_AUTHORITY: 0x80090311,
  SEC_E_TIME_SKEW: 0x80090324, ISC_RET_MUTUAL_AUTH: 2, ISC_RET_INTEGRITY: 0x10000,
} as const;

export const SSPI_STRUCTS = {
  SecHandle: koffi.struct({ dwLower: 'uintptr_t', dwUpper: 'uintptr_t' }),
  SecBuffer: koffi.struct({ cbBuffer: 'uint32_t', BufferType: 'uint32_t', pvBuffer: 'void *' }),
  SecBufferDesc: koffi.struct({ ulVersion: 'uint32_t', cBuffers: 'uint32_t', pBuffers: 'void *' }),
  SecPkgContext_Sizes: koffi.struct({
    cbMaxToken: 'uint32_t',
    cbMaxSignature: 'uint32_t',
    cbBlockSize: 'uint32_t',
    cbSecurityTrailer: 'uint32_t',
  }),
};
const { SecHandle, SecBuffer, SecBufferDesc, SecPkgContext_Sizes: Sizes } = SSPI_STRUCTS;

/** A token must fit a DNS message. */
const MAX_TOKEN = 64_000;
const P = 'void *';
const U = 'uint32_t';
const secur32 = (name: string, ...parameters: string[]): ReturnType<typeof systemFunction> =>
  systemFunction('secur32', name, U, parameters);

const ADVICE: Record<number, string> = {
  [SSPI.SEC_E_TARGET_UNKNOWN]:
    'the domain does not know that service. Name the DNS server by its full host name',
  [SSPI.SEC_E_NO_CREDENTIALS]: 'this account has no domain credentials',
  [SSPI.SEC_E_NO_AUTHENTICATING_AUTHORITY]: 'no domain controller is in reach',
  [SSPI.SEC_E_TIME_SKEW]: "this machine's clock differs from the domain's",
};

/** A SecBufferDesc over the given memory, which it keeps alive. */
class Buffers {
  readonly descriptor = Buffer.alloc(koffi.sizeof(SecBufferDesc));
  readonly #entries: Buffer;

  constructor(private readonly parts: readonly (readonly [type: number, bytes: Buffer])[]) {
    const size = koffi.sizeof(SecBuffer);
    this.#entries = Buffer.alloc(size * parts.length);
    parts.forEach(([BufferType, bytes], at) =>
      koffi.encode(this.#entries, at * size, SecBuffer, {
        cbBuffer: bytes.length,
        BufferType,
        pvBuffer: koffi.address(bytes),
      }),
    );
    koffi.encode(this.descriptor, SecBufferDesc, {
      ulVersion: 0,
      cBuffers: parts.length,
      pBuffers: koffi.address(this.#entries),
    });
  }

  filled(at: number): Buffer {
    return this.parts[at]![1].subarray(
      0,
      koffi.decode(this.#entries, at * koffi.sizeof(SecBuffer), SecBuffer).cbBuffer,
    );
  }
}

/**
 * Negotiate falls back to NTLM, which does not prove the server, and may grant less than was asked.
 * NTLM is known by its token, before that is sent; the attributes count only once the exchange is
 * `done`.
 */
export function requireKerberos(
  service: string,
  step: { token: Buffer; done: boolean; attributes: number },
): void {
  const needed = SSPI.ISC_RET_MUTUAL_AUTH | SSPI.ISC_RET_INTEGRITY;
  const refuse = (why: string): DnsError =>
    new DnsError(
      'REFUSED',
      `Kerberos failed for ${service}: ${why}. Name the DNS server by its full host name, and check that a domain controller is in reach.`,
    );
  if (step.token.includes('NTLMSSP\0'))
    throw refuse('Windows fell back to NTLM, which does not prove the server');
  if (step.done && (step.attributes & needed) !== needed)
    throw refuse('Windows did not grant mutual authentication and signing');
}

export function createContext(
  service: string,
  { keytab, principal }: KerberosOptions,
): SecurityContext {
  if (keytab || principal)
    invalid('On Windows --gss uses the account that Rollcall runs as, and no keytab or principal.');
  const credential = Buffer.alloc(koffi.sizeof(SecHandle));
  const context = Buffer.alloc(koffi.sizeof(SecHandle));
  const isOpen = (handle: Buffer): boolean => handle.some(Boolean);
  const check = (status: number): number => {
    if (status < 0x8000_0000) return status;
    throw new DnsError(
      'REFUSED',
      `Kerberos failed for ${service}: ${ADVICE[status] ?? 'SSPI refused'} (0x${status.toString(16)}).`,
    );
  };
  const withMic = (data: Buffer, mic: Buffer): Buffers =>
    new Buffers([
      [SSPI.SECBUFFER_DATA, data],
      [SSPI.SECBUFFER_TOKEN, mic],
    ]);

  return {
    async step(token) {
      if (!token)
        check(
          secur32(
            'AcquireCredentialsHandleW',
            P,
            'str16',
            U,
            P,
            P,
            P,
            P,
            P,
            P,
          )(
            null,
            'Negotiate',
            SSPI.SECPKG_CRED_OUTBOUND,
            null,
            null,
            null,
            null,
            credential,
            Buffer.alloc(8),
          ),
        );
      const input = token && new Buffers([[SSPI.SECBUFFER_TOKEN, token]]);
      const output = new Buffers([[SSPI.SECBUFFER_TOKEN, Buffer.alloc(MAX_TOKEN)]]);
      const flags = SSPI.ISC_REQ_MUTUAL_AUTH | SSPI.ISC_REQ_REPLAY_DETECT | SSPI.ISC_REQ_INTEGRITY;
      const initialise = promisify(
        secur32('InitializeSecurityContextW', P, P, 'str16', U, U, U, P, U, P, P, P, P).async,
      );
      const attributes = Buffer.alloc(4);
      const status = (await initialise(
        credential,
        token ? context : null,
        service,
        flags,
        0,
        SSPI.SECURITY_NATIVE_DREP,
        input?.descriptor ?? null,
        0,
        context,
        output.descriptor,
        attributes,
        Buffer.alloc(8),
      )) as number;
      // Used after the call, so that its memory outlives it.
      input?.filled(0);
      const done = check(status) !== SSPI.SEC_I_CONTINUE_NEEDED;
      const next = output.filled(0);
      const step = { done, token: next.length === MAX_TOKEN ? Buffer.alloc(0) : next };
      requireKerberos(service, { ...step, attributes: attributes.readUInt32LE() });
      return step;
    },
    sign(data) {
      const sizes = Buffer.alloc(koffi.sizeof(Sizes));
      check(secur32('QueryContextAttributesW', P, U, P)(context, SSPI.SECPKG_ATTR_SIZES, sizes));
      const buffers = withMic(data, Buffer.alloc(koffi.decode(sizes, Sizes).cbMaxSignature));
      check(secur32('MakeSignature', P, U, P, U)(context, 0, buffers.descriptor, 0));
      return buffers.filled(1);
    },
    verify: (data, mic) =>
      mic.length > 0 &&
      secur32(
        'VerifySignature',
        P,
        P,
        U,
        P,
      )(context, withMic(data, mic).descriptor, 0, new Uint32Array(1)) === 0,
    close() {
      if (isOpen(context)) secur32('DeleteSecurityContext', P)(context);
      if (isOpen(credential)) secur32('FreeCredentialsHandle', P)(credential);
      for (const handle of [context, credential]) handle.fill(0);
    },
  };
}
