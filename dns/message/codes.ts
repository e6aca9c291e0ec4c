// Numbers from IANA's "Domain Name System (DNS) Parameters".
import { invalid, quoted } from '../errors.js';

/**
 * Mnemonics for a range of numbers. One without a mnemonic is spelled as a prefix and the number
 * (RFC 3597 §5).
 */
export class Mnemonics {
  readonly #codes: ReadonlyMap<string, number>;
  readonly #names: string[] = [];

  constructor(
    readonly prefix: string,
    codes: Readonly<Record<string, number>>,
    readonly max = 0xffff,
  ) {
    this.#codes = new Map(Object.entries(codes));
    for (const [name, code] of this.#codes) this.#names[code] ??= name;
  }

  name(code: number): string {
    return this.#names[code] ?? `${this.prefix}${code}`;
  }

  find(name: string): number | undefined {
    const known = this.#codes.get(name) ?? this.#codes.get(name.toUpperCase());
    if (known !== undefined) return known;
    const digits = name.toUpperCase().startsWith(this.prefix) ? name.slice(this.prefix.length) : '';
    return /^\d{1,5}$/.test(digits) && Number(digits) <= this.max ? Number(digits) : undefined;
  }

  code(name: string): number {
    return (
      this.find(name) ??
      invalid(`${quoted(name)} is not a known ${this.prefix.toLowerCase() || 'mnemonic'}.`)
    );
  }

  /** The one spelling that `name` gives for the same number. */
  normal(name: string): string {
    return this.name(this.code(name));
  }
}

export const CLASSES = new Mnemonics('CLASS', { IN: 1, CH: 3, HS: 4, NONE: 254, ANY: 255 });

export const OPCODES = new Mnemonics(
  'OPCODE',
  { QUERY: 0, IQUERY: 1, STATUS: 2, NOTIFY: 4, UPDATE: 5, DSO: 6 },
  15,
);

// prettier-ignore
const SHARED_RCODES = {
  NOERROR: 0, FORMERR: 1, SERVFAIL: 2, NXDOMAIN: 3, NOTIMP: 4, REFUSED: 5, YXDOMAIN: 6, YXRRSET: 7, NXRRSET: 8,
  NOTAUTH: 9, NOTZONE: 10, DSOTYPENI: 11, BADKEY: 17, BADTIME: 18, BADMODE: 19, BADNAME: 20, BADALG: 21, BADTRUNC: 22,
  BADCOOKIE: 23,
};

/** 16 is BADVERS in a message's header and BADSIG in a TSIG record. */
export const RCODES = new Mnemonics('RCODE', { ...SHARED_RCODES, BADVERS: 16 }, 0xfff);
export const TSIG_ERRORS = new Mnemonics('', { ...SHARED_RCODES, BADSIG: 16 });
