export interface KerberosOptions {
  /** Without one, the ticket cache is used; on Windows, the account that the process runs as. */
  readonly keytab?: string;
  readonly principal?: string;
}

/** The client's side of one GSS-API security context (RFC 2743). */
export interface SecurityContext {
  /**
   * Takes the server's token, if there is one yet, and gives the next to send, which may be empty.
   */
  step(token?: Buffer): Promise<{ token: Buffer; done: boolean; seconds?: number }>;
  sign(data: Buffer): Buffer;
  verify(data: Buffer, mic: Buffer): boolean;
  close(): void;
}

/** For the service `DNS/host`. */
export async function openContext(
  host: string,
  options: KerberosOptions,
): Promise<SecurityContext> {
  const { createContext } = await (process.platform === 'win32'
    ? import('./sspi.js')
    : import('./gssapi.js'));
  return createContext(`DNS/${host}`, options);
}
