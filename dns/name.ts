import { invalid, quoted } from './errors.js';
import { escapeLabel, unescapeBytes, utf8Bytes } from './text/escape.js';

const MAX_LABEL = 63;
export const MAX_NAME = 255;

export type NameInput = Name | string;

function labelBytes(label: string | Uint8Array): string {
  return typeof label === 'string' ? utf8Bytes(label) : Buffer.from(label).toString('latin1');
}

function split(wire: string): string[] {
  const labels: string[] = [];
  let at = 0;
  while (wire.charCodeAt(at) > 0) {
    const end = at + 1 + wire.charCodeAt(at);
    labels.push(wire.slice(at + 1, end));
    at = end;
  }
  return labels;
}

/**
 * An absolute domain name: a sequence of byte labels. It keeps its letter case and compares without
 * it.
 */
export class Name {
  static readonly root: Name = new this('\0');

  /** @internal The uncompressed wire form, as a byte string. */
  readonly wire: string;
  #key: string | undefined;

  private constructor(wire: string) {
    this.wire = wire;
  }

  /** @internal For a wire form that has been checked already. */
  static fromWire(wire: string): Name {
    return new Name(wire);
  }

  /**
   * Reads presentation format. A name without a final dot is relative to `origin`, and `@` is the
   * origin itself.
   */
  static from(text: NameInput, origin: Name = Name.root): Name {
    if (text instanceof Name) return text;
    if (typeof text !== 'string') invalid(`${quoted(text)} is not a name.`);
    return Name.fromByteString(utf8Bytes(text), origin);
  }

  /** @internal */
  static fromByteString(text: string, origin: Name): Name {
    if (text === '@') return origin;
    if (text === '.') return Name.root;
    if (text.length > MAX_NAME * 4) invalid(`${quoted(text)} is longer than ${MAX_NAME} octets.`);
    const labels: string[] = [];
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      if (text[at] === '\\') at++;
      else if (text[at] === '.') {
        labels.push(unescapeBytes(text.slice(start, at)));
        start = at + 1;
      }
    }
    const absolute = start === text.length && start > 0;
    if (!absolute) labels.push(unescapeBytes(text.slice(start)));
    return (absolute ? Name.root : origin).#prepend(labels, text);
  }

  #prepend(labels: readonly string[], source: string): Name {
    let wire = '';
    for (const label of labels) {
      if (label === '') invalid(`The name ${quoted(source)} has an empty label.`);
      if (label.length > MAX_LABEL)
        invalid(`The name ${quoted(source)} has a label longer than ${MAX_LABEL} octets.`);
      wire += String.fromCharCode(label.length) + label;
    }
    wire += this.wire;
    if (wire.length > MAX_NAME)
      invalid(`The name ${quoted(source)} is longer than ${MAX_NAME} octets.`);
    return new Name(wire);
  }

  /** A name below this one. The labels are taken literally: a dot in one is part of it. */
  child(...labels: readonly (string | Uint8Array)[]): Name {
    const bytes = labels.map(labelBytes);
    return this.#prepend(bytes, bytes.join('.'));
  }

  /** The name without its first label; the root has none. */
  get parent(): Name | undefined {
    return this.wire.length === 1
      ? undefined
      : new Name(this.wire.slice(this.wire.charCodeAt(0) + 1));
  }

  get labels(): Buffer[] {
    return split(this.wire).map((label) => Buffer.from(label, 'latin1'));
  }

  /** Equal for equal names, for use in a `Map`. Only ASCII letters fold (RFC 4343). */
  get key(): string {
    this.#key ??= this.wire.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
    return this.#key;
  }

  equals(other: Name): boolean {
    return this.wire === other.wire || this.key === other.key;
  }

  /** Whether this name is `ancestor` or lies below it. */
  isWithin(ancestor: Name): boolean {
    const start = this.wire.length - ancestor.wire.length;
    let at = 0;
    while (at < start) at += this.wire.charCodeAt(at) + 1;
    return at === start && this.key.endsWith(ancestor.key);
  }

  /** Canonical order (RFC 4034 §6.1). */
  compare(other: Name): number {
    const ours = split(this.key);
    const theirs = split(other.key);
    for (;;) {
      const a = ours.pop();
      const b = theirs.pop();
      if (a === undefined || b === undefined)
        return Number(a !== undefined) - Number(b !== undefined);
      if (a !== b) return a < b ? -1 : 1;
    }
  }

  /** Presentation format, with the final dot. */
  toString(): string {
    return `${split(this.wire).map(escapeLabel).join('.')}.`;
  }

  toJSON(): string {
    return this.toString();
  }
}
