// Master files (RFC 1035 §5, with RFC 2308's $TTL).
import { readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { DnsError, invalid, quoted } from '../errors.js';
import { fileBytes } from './file-text.js';
import { Name, type NameInput } from '../name.js';
import { parseDuration } from '../rdata/fields.js';
import { isType, parseData, parseHead, type ResourceRecord } from '../message/record.js';
import { entries, type Entry, LexError, Tokens } from './tokens.js';
import { isMetaType } from '../message/type-codes.js';
import { fillTemplate, parseRange } from './zone-generate.js';

/** For a file and all that it includes, together. */
const MAX_BYTES = 64 * 2 ** 20;
const MAX_INCLUDES = 1000;
const MAX_GENERATED = 65_536;
const MAX_DEPTH = 10;

export interface ZoneOptions {
  readonly origin?: NameInput;
  /** For records that give no TTL and have none to inherit. */
  readonly ttl?: number;
}

interface Source {
  readonly file: string;
  readonly depth: number;
  origin: Name | undefined;
  owner?: Name;
}

/** An error that says where it is already. */
class PlacedError extends DnsError {}

class ZoneReader {
  readonly records: ResourceRecord[] = [];
  #bytes = 0;
  #includes = 0;
  #generated = 0;
  #defaultTtl: number | undefined;
  #lastTtl: number | undefined;
  #class = 'IN';

  constructor(
    private readonly mayInclude: boolean,
    private readonly fallbackTtl?: number,
  ) {}

  load(file: string): Buffer {
    try {
      const stats = statSync(file);
      if (!stats.isFile()) invalid(`${file} is not a file.`);
      if (this.#bytes + stats.size > MAX_BYTES)
        invalid(`${file} takes the zone past the limit of ${MAX_BYTES / 2 ** 20} MiB.`);
      return readFileSync(file);
    } catch (error) {
      throw error instanceof DnsError
        ? error
        : new DnsError('SYNTAX', `Cannot read ${file}: ${(error as NodeJS.ErrnoException).code}.`, {
            cause: error,
          });
    }
  }

  #count(bytes: number): void {
    this.#bytes += bytes;
    if (this.#bytes > MAX_BYTES)
      invalid(`The zone is larger than the limit of ${MAX_BYTES / 2 ** 20} MiB.`);
  }

  read(content: Uint8Array | string, source: Source): void {
    this.#count(content.length);
    let line = 0;
    try {
      for (const entry of entries(fileBytes(content))) {
        line = entry.line;
        this.#entry(entry, source);
      }
    } catch (error) {
      if (!(error instanceof DnsError) || error instanceof PlacedError) throw error;
      throw new PlacedError(
        'SYNTAX',
        `${source.file}, line ${error instanceof LexError ? error.line : line}: ${error.message}`,
      );
    }
  }

  #entry({ indented, tokens: words }: Entry, source: Source): void {
    // Windows DNS notes the age of a dynamic record in this way.
    const tokens = new Tokens(
      words.filter(({ text, quoted }, at) => quoted || at > 1 || !/^\[AGE:\d+\]$/i.test(text)),
      source.origin,
    );
    if (tokens.peek()?.startsWith('$')) return this.#directive(tokens, source);
    const name = indented
      ? (source.owner ?? invalid('The first record has no name; its line starts with a blank.'))
      : tokens.name();
    source.owner = name;
    this.#add(name, parseHead(tokens), tokens);
  }

  #add(name: Name, head: ReturnType<typeof parseHead>, tokens: Tokens): void {
    const type = head.type ?? invalid('Expected a type, but the line ends.');
    if (isMetaType(type)) invalid(`${type} cannot be in a zone.`);
    this.#class = head.class ?? this.#class;
    const record = parseData({ name, type, class: this.#class, ttl: 0 }, tokens);
    if (isType(record, 'SOA') && head.ttl === undefined && this.#lastTtl === undefined)
      this.#defaultTtl ??= record.data.minimum;
    const ttl =
      head.ttl ??
      this.#defaultTtl ??
      this.#lastTtl ??
      this.fallbackTtl ??
      invalid('The record has no TTL. Give it one, or put a $TTL line above.');
    this.#lastTtl = ttl;
    this.records.push({ ...record, ttl });
  }

  #generate(tokens: Tokens, { origin }: Source): void {
    const { start, step, count } = parseRange(tokens.next('a range'));
    this.#generated += count;
    if (this.#generated > MAX_GENERATED)
      invalid(`$GENERATE makes more than the limit of ${MAX_GENERATED} records.`);
    const owner = tokens.next('a name');
    const head = parseHead(tokens);
    // Data of several words is in quotes, inside which a quote of its own has a backslash.
    const data = tokens
      .next("the record's data")
      .replace(/\\[^]/g, (escape) => (escape === '\\"' ? '"' : escape));
    if (!tokens.done) invalid('$GENERATE takes data of several words in quotes, as in "10 mail$".');
    const last = start + (count - 1) * step;
    this.#count(count * fillTemplate(`${owner} ${data}`, last).length);
    for (let counter = start; counter <= last; counter += step) {
      const name = new Tokens(
        [{ text: fillTemplate(owner, counter), quoted: false }],
        origin,
      ).name();
      const [entry] = entries(fillTemplate(data, counter));
      this.#add(name, head, new Tokens(entry?.tokens ?? [], origin));
    }
  }

  #directive(tokens: Tokens, source: Source): void {
    const directive = tokens.next('').toUpperCase();
    if (directive === '$TTL') this.#defaultTtl = parseDuration(tokens.next('a time'));
    else if (directive === '$ORIGIN') source.origin = tokens.name();
    else if (directive === '$GENERATE') this.#generate(tokens, source);
    else if (directive === '$INCLUDE') {
      if (!this.mayInclude) invalid('$INCLUDE is allowed only in a zone that is read from a file.');
      if (source.depth >= MAX_DEPTH || ++this.#includes > MAX_INCLUDES)
        invalid(
          `$INCLUDE nests more than ${MAX_DEPTH} deep, or is used more than ${MAX_INCLUDES} times. Does a file include itself?`,
        );
      const named = Buffer.from(tokens.next('a file name'), 'latin1')
        .toString()
        .replace(/\\+/g, '/');
      const file = isAbsolute(named) ? named : join(dirname(source.file), named);
      this.read(this.load(file), {
        file,
        depth: source.depth + 1,
        origin: tokens.done ? source.origin : tokens.name(),
        owner: source.owner,
      });
    } else
      invalid(`${quoted(directive)} is not supported; $ORIGIN, $TTL, $INCLUDE and $GENERATE are.`);
    tokens.end();
  }
}

/** Reads zone text. It touches no file, so `$INCLUDE` is an error. */
export function parseZone(
  content: Uint8Array | string,
  { origin, ttl }: ZoneOptions = {},
  file = 'zone text',
): ResourceRecord[] {
  const reader = new ZoneReader(false, ttl);
  reader.read(content, {
    file,
    depth: 0,
    origin: origin === undefined ? undefined : Name.from(origin),
  });
  return reader.records;
}

/** An included file is looked for beside the file that names it. */
export function readZoneFile(file: string, { origin, ttl }: ZoneOptions = {}): ResourceRecord[] {
  const reader = new ZoneReader(true, ttl);
  reader.read(reader.load(file), {
    file,
    depth: 0,
    origin: origin === undefined ? undefined : Name.from(origin),
  });
  return reader.records;
}
