// The lexical level of zone text (RFC 1035 §5.1). The input is a byte string.
import { DnsError, invalid, quoted } from '../errors.js';
import { Name } from '../name.js';

/** The longest record, with each hex digit a word of its own, has fewer. */
const MAX_TOKENS = 140_000;

interface Token {
  /** With its escapes still in place: a name and a string resolve them differently. */
  readonly text: string;
  readonly quoted: boolean;
  /** A quoted string that directly follows an equals sign, as in `alpn="h2"`. */
  readonly isValue?: boolean;
}

export interface Entry {
  readonly line: number;
  /** An entry that starts with a blank belongs to the previous owner name. */
  readonly indented: boolean;
  readonly tokens: readonly Token[];
}

export class LexError extends DnsError {
  constructor(
    readonly line: number,
    message: string,
  ) {
    super('SYNTAX', message);
  }
}

/**
 * Splits text into entries: lines, or several lines joined by parentheses. With `wholeWords`, only
 * a blank ends a word outside parentheses.
 */
export function* entries(text: string, wholeWords = false): Generator<Entry> {
  let tokens: Token[] = [];
  let line = 1;
  let firstLine = 1;
  let entryStart = 0;
  let depth = 0;
  for (let at = 0; at <= text.length;) {
    const char = text[at] ?? '\n';
    if (char === '\n') {
      line++;
      at++;
      if (depth > 0) continue;
      if (tokens.length > 0)
        yield { line: firstLine, indented: ' \t'.includes(text[entryStart]!), tokens };
      tokens = [];
      firstLine = line;
      entryStart = at;
    } else if (char === ' ' || char === '\t' || char === '\r') at++;
    else if (char === ';') while (at < text.length && text[at] !== '\n') at++;
    else if (char === '(' || char === ')') {
      depth += char === '(' ? 1 : -1;
      if (depth < 0) throw new LexError(line, 'A ")" has no "(" before it.');
      at++;
    } else {
      const isQuoted = char === '"';
      const wordStops = wholeWords && depth === 0 ? ' \t\r\n' : ' \t\r\n;()"';
      const stops = isQuoted ? '"\n' : wordStops;
      const isValue = isQuoted && text[at - 1] === '=';
      const start = isQuoted ? ++at : at;
      while (at < text.length && !stops.includes(text[at]!)) {
        if (text[at] === '\\' && text[at + 1] === '\n') line++;
        at += text[at] === '\\' && at + 1 < text.length ? 2 : 1;
      }
      if (tokens.push({ text: text.slice(start, at), quoted: isQuoted, isValue }) > MAX_TOKENS)
        throw new LexError(
          firstLine,
          'This is longer than any record, whose data has at most 65535 octets.',
        );
      if (isQuoted && text[at++] !== '"')
        throw new LexError(line, 'A quoted string is not closed.');
    }
  }
  if (depth > 0) throw new LexError(firstLine, 'A "(" is not closed.');
}

/** A cursor over one entry. */
export class Tokens {
  #at = 0;

  constructor(
    private readonly tokens: readonly Token[],
    readonly origin: Name | undefined,
  ) {}

  /** For text that must be a single entry, or empty. */
  static of(text: string, origin: Name = Name.root, wholeWords = false): Tokens {
    const [first, second] = entries(text, wholeWords);
    if (second) invalid('Expected one record, but found a second line.');
    return new Tokens(first?.tokens ?? [], origin);
  }

  get done(): boolean {
    return this.#at >= this.tokens.length;
  }

  /** The next token if it is a bare word, without consuming it. */
  peek(): string | undefined {
    const token = this.tokens[this.#at];
    return token?.quoted ? undefined : token?.text;
  }

  next(what: string): string {
    return this.tokens[this.#at++]?.text ?? invalid(`Expected ${what}, but the line ends.`);
  }

  /** `key`, `key=value` or `key="value"`, without the quotes. */
  nextPair(): string {
    const word = this.next('a key');
    return this.tokens[this.#at]?.isValue ? word + this.next('') : word;
  }

  name(): Name {
    const text = this.next('a name');
    if (!this.origin && !text.replace(/\\[^]/g, '_').endsWith('.'))
      invalid(
        `${quoted(text)} is relative, and there is no origin. Give one, or put an $ORIGIN line above.`,
      );
    return Name.fromByteString(text, this.origin ?? Name.root);
  }

  rest(): string[] {
    const rest = this.tokens.slice(this.#at).map((token) => token.text);
    this.#at = this.tokens.length;
    return rest;
  }

  end(): void {
    if (!this.done) invalid(`Unexpected ${quoted(this.next(''))} at the end of the line.`);
  }
}
