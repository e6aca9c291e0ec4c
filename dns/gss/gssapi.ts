// MIT Kerberos, through the C bindings of RFC 2744.
import { randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import koffi from 'koffi';
import { DnsError } from '../errors.js';
import type { KerberosOptions, SecurityContext } from './mechanism.js';

function load(): ReturnType<typeof koffi.load> {
  try {
    return koffi.load('libgssapi_krb5.so.2');
  } catch (cause) {
    throw new DnsError(
      'REFUSED',
      "--gss needs MIT Kerberos' libgssapi_krb5.so.2; on Debian, install libgssapi-krb5-2.",
      { cause },
    );
  }
}

const library = load();
koffi.struct('gss_buffer', { length: 'size_t', value: 'void *' });
koffi.struct('gss_oid', { length: 'uint32_t', elements: 'void *' });
koffi.struct('gss_pair', { key: 'str', value: 'str' });
koffi.struct('gss_store', { count: 'uint32_t', elements: 'gss_pair *' });

/** Every function's first parameter receives the mechanism's own status. */
const bind = (name: string, parameters: string): ReturnType<typeof library.func> =>
  library.func(`uint32_t ${name}(void *minor, ${parameters})`);
const importName = bind('gss_import_name', 'gss_buffer *name, gss_oid *type, _Out_ void **out');
const acquire = bind(
  'gss_acquire_cred_from',
  'void *name, uint32_t time, void *mechs, int usage, gss_store *store, _Out_ void **out, void *actual, void *lifetime',
);
const initialise = bind(
  'gss_init_sec_context',
  'void *credential, _Inout_ void **context, void *target, gss_oid *mech, uint32_t flags, uint32_t time, void *bindings, gss_buffer *input, void *actual, _Out_ gss_buffer *output, void *granted, void *lifetime',
);
const getMic = bind(
  'gss_get_mic',
  'void *context, uint32_t qop, gss_buffer *data, _Out_ gss_buffer *mic',
);
const verifyMic = bind(
  'gss_verify_mic',
  'void *context, gss_buffer *data, gss_buffer *mic, void *qop',
);
const displayStatus = bind(
  'gss_display_status',
  'uint32_t status, int type, void *mech, void *more, _Out_ gss_buffer *text',
);
const releaseBuffer = bind('gss_release_buffer', 'gss_buffer *buffer');
const releaseName = bind('gss_release_name', '_Inout_ void **name');
const releaseCredential = bind('gss_release_cred', '_Inout_ void **credential');
const deleteContext = bind('gss_delete_sec_context', '_Inout_ void **context, void *token');

const oid = (hex: string): object => ({
  length: hex.length / 2,
  elements: Buffer.from(hex, 'hex'),
});
const SPNEGO = oid('2b0601050502');
const KRB5_PRINCIPAL_NAME = oid('2a864886f71201020201');
const MUTUAL_REPLAY_INTEGRITY = 2 | 4 | 32;
const INITIATE = 1;
const CONTINUE_NEEDED = 1;
const GSS_CODE = 1;
const MECHANISM_CODE = 2;
/** One cache for the process, so that a renewed context does not need a new ticket. */
const PRIVATE_CACHE = `MEMORY:${randomUUID()}`;

type Out = { length?: number; value?: bigint | null };
const view = (bytes: Buffer): object => ({ length: bytes.length, value: bytes });

function take(buffer: Out): Buffer {
  const bytes = buffer.value
    ? Buffer.from(koffi.decode(buffer.value, 'uint8_t', Number(buffer.length)) as Uint8Array)
    : Buffer.alloc(0);
  releaseBuffer(new Uint32Array(1), buffer);
  return bytes;
}

export function createContext(
  service: string,
  { keytab, principal }: KerberosOptions,
): SecurityContext {
  const minor = new Uint32Array(1);
  const target = [null];
  const own = [null];
  const credential = [null];
  const context = [null];
  const check = (major: number): number => {
    if (major >>> 16 === 0) return major;
    const reasons = [
      [major, GSS_CODE],
      [minor[0], MECHANISM_CODE],
    ].map(([status, type]) => {
      const text: Out = {};
      if (status) displayStatus(new Uint32Array(1), status, type, null, new Uint32Array(1), text);
      return text.value ? String(take(text)) : '';
    });
    throw new DnsError(
      'REFUSED',
      `Kerberos failed for ${service}: ${reasons.filter(Boolean).at(-1)}. Check the ticket (klist) or --keytab, and the server's name.`,
    );
  };

  return {
    async step(token) {
      if (!token) {
        check(importName(minor, view(Buffer.from(service)), KRB5_PRINCIPAL_NAME, target));
        if (principal)
          check(importName(minor, view(Buffer.from(principal)), KRB5_PRINCIPAL_NAME, own));
        const elements = keytab
          ? [
              { key: 'client_keytab', value: keytab },
              { key: 'ccache', value: PRIVATE_CACHE + keytab + (principal ?? '') },
            ]
          : [];
        // These two may wait for the KDC.
        check(
          (await promisify(acquire.async)(
            minor,
            own[0],
            0,
            null,
            INITIATE,
            keytab ? { count: elements.length, elements } : null,
            credential,
            null,
            null,
          )) as number,
        );
      }
      const output = {};
      const lifetime = new Uint32Array(1);
      const major = (await promisify(initialise.async)(
        minor,
        credential[0],
        context,
        target[0],
        SPNEGO,
        MUTUAL_REPLAY_INTEGRITY,
        0,
        null,
        view(token ?? Buffer.alloc(0)),
        null,
        output,
        null,
        lifetime,
      )) as number;
      const next = take(output);
      return { token: next, done: !(check(major) & CONTINUE_NEEDED), seconds: lifetime[0] };
    },
    sign(data) {
      const mic = {};
      check(getMic(minor, context[0], 0, view(data), mic));
      return take(mic);
    },
    verify: (data, mic) => verifyMic(minor, context[0], view(data), view(mic), null) >>> 16 === 0,
    close() {
      if (context[0]) deleteContext(minor, context, null);
      if (credential[0]) releaseCredential(minor, credential);
      for (const name of [target, own]) if (name[0]) releaseName(minor, name);
    },
  };
}
