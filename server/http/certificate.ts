// The server's certificate, which is read again when its files change.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { statSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { expiryDate, expiryWarning } from '../../support/network/certificate-expiry.js';
import { InputError } from '../../support/input-error.js';
import { type Log, ProblemLog } from '../../support/log.js';
import { keyPinOf } from '../../support/network/pins.js';
import { messageOf } from '../../support/text.js';
import { readUserFile } from '../../support/files/user-files.js';

const POLL_MS = 2000;
const MAX_FILE_BYTES = 2 ** 20;

export interface KeyPair {
  readonly cert: Buffer;
  readonly key: Buffer;
}

export class ServerCertificate {
  #pair: KeyPair;
  #leaf: X509Certificate;
  /** A pipe cannot be read twice. */
  readonly #areFiles: boolean;

  constructor(
    private readonly certFile: string,
    private readonly keyFile: string,
  ) {
    this.#pair = this.#read();
    this.#leaf = this.#check(this.#pair);
    this.#areFiles = statSync(certFile).isFile() && statSync(keyFile).isFile();
  }

  get pair(): KeyPair {
    return this.#pair;
  }

  get keyPin(): string {
    return keyPinOf(this.#leaf);
  }

  get fingerprint(): string {
    return this.#leaf.fingerprint256;
  }

  #read(): KeyPair {
    return {
      cert: readUserFile(this.certFile, MAX_FILE_BYTES),
      key: readUserFile(this.keyFile, MAX_FILE_BYTES),
    };
  }

  #check(pair: KeyPair): X509Certificate {
    try {
      createSecureContext(pair);
      const leaf = new X509Certificate(pair.cert);
      // OpenSSL accepts a key of another algorithm than the certificate's, and then fails every
      // handshake.
      if (!leaf.checkPrivateKey(createPrivateKey(pair.key)))
        throw new Error("the key is another certificate's");
      return leaf;
    } catch (error) {
      throw new InputError(
        `${this.certFile} and ${this.keyFile} are not a PEM certificate and its key: ${messageOf(error)}.`,
      );
    }
  }

  #reload(serve: (pair: KeyPair) => void, log: Log): void {
    const pair = this.#read();
    if (pair.cert.equals(this.#pair.cert) && pair.key.equals(this.#pair.key)) return;
    const leaf = this.#check(pair);
    const formerPin = this.keyPin;
    serve(pair);
    this.#pair = pair;
    this.#leaf = leaf;
    log.info(`Serving the new certificate in ${this.certFile}, valid until ${expiryDate(leaf)}.`);
    if (this.keyPin !== formerPin)
      log.warn(`The certificate has a new key. Pinned agents need --pin ${this.keyPin}.`);
  }

  /**
   * Polls, since a renewal may swap a link or a whole folder, which a file watcher misses. Gives
   * the function that stops it.
   */
  watch(serve: (pair: KeyPair) => void, log: Log): () => void {
    const files = new ProblemLog(log);
    const expiry = new ProblemLog(log);
    const look = (): void => {
      try {
        if (this.#areFiles) this.#reload(serve, log);
        files.clear("The certificate's files are in order again.");
      } catch (error) {
        files.raise(`${messageOf(error)} The certificate that was loaded before is still served.`);
      }
      const warning = expiryWarning(this.#leaf, Date.now());
      if (warning) expiry.raise(warning);
      else expiry.clear('The certificate is no longer close to its end.');
    };
    look();
    const timer = setInterval(look, POLL_MS).unref();
    return () => clearInterval(timer);
  }
}
