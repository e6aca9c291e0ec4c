// The command language of BIND's nsupdate.
import { type Endpoint, parseEndpoint } from '../address.js';
import { DnsError, invalid, quoted } from '../errors.js';
import { fileBytes } from './file-text.js';
import { Name } from '../name.js';
import { parseDuration, parseInteger } from '../rdata/fields.js';
import { parseData, parseHead, type ResourceRecord } from '../message/record.js';
import { Tokens } from './tokens.js';
import { hmacKey, type TsigKey } from '../tsig/tsig-key.js';
import { operation, prerequisite } from '../message/update.js';

export interface ScriptSettings {
  server?: Endpoint;
  source?: string;
  sourcePort?: number;
  /** The Kerberos realm of the server. */
  realm?: string;
  zone?: Name;
  key?: TsigKey;
  gss?: boolean;
  ttl?: number;
}

export interface ScriptedUpdate extends Readonly<ScriptSettings> {
  /** Of its first command. */
  readonly line: number;
  readonly prerequisites: ResourceRecord[];
  readonly operations: ResourceRecord[];
  /** The script asks to see the message. */
  show?: boolean;
}

function readKey(tokens: Tokens): TsigKey {
  try {
    const [, algorithm = 'hmac-md5', name = ''] = /^(?:(hmac-[^:]+):)?(.*)$/i.exec(
      tokens.next(''),
    )!;
    const secret = tokens.rest().join('');
    if (/^[A-Za-z\d+/]+={0,2}$/.test(secret))
      return hmacKey(name, algorithm, Buffer.from(secret, 'base64'));
  } catch {
    // The usual messages quote what they reject, which here may be the secret.
  }
  return invalid('Write: key hmac-sha256:NAME BASE64');
}

const SETTINGS: Readonly<Record<string, (tokens: Tokens) => ScriptSettings>> = {
  server: (tokens) => ({
    server: {
      ...parseEndpoint(tokens.next('a server')),
      ...(!tokens.done && { port: parseInteger(tokens.next(''), 0xffff) }),
    },
  }),
  local: (tokens) => ({
    source: tokens.next('an address'),
    sourcePort: tokens.done ? undefined : parseInteger(tokens.next(''), 0xffff),
  }),
  realm: (tokens) => ({ realm: tokens.done ? undefined : tokens.next('') }),
  zone: (tokens) => ({ zone: tokens.name() }),
  key: (tokens) => ({ key: readKey(tokens), gss: false }),
  gsstsig: () => ({ gss: true }),
  ttl: (tokens) => ({
    ttl: tokens.peek() === 'none' ? void tokens.next('') : parseDuration(tokens.next('a time')),
  }),
  class: (tokens) =>
    /^in$/i.test(tokens.next('a class')) ? {} : invalid('Only the class IN is supported.'),
};
/** They change only what nsupdate itself prints or checks. */
const IGNORED = ['answer', 'debug', 'check-names', 'version'];

/**
 * In these records nsupdate takes a quote, a semicolon or a parenthesis inside a word as part of
 * the word.
 */
const TEXT_RECORD = /^\s*(?:\S+\s+){2,5}(?:TXT|SPF|HINFO|CAA|NAPTR|ISDN)\s+[^\s;]/i;

function readChange(
  command: string,
  tokens: Tokens,
  settings: ScriptSettings,
  update: ScriptedUpdate,
): void {
  if (!['nxdomain', 'yxdomain', 'nxrrset', 'yxrrset', 'add', 'del', 'delete'].includes(command))
    invalid(`${quoted(command)} is not a command that is supported.`);
  const name = tokens.name();
  if (command.endsWith('domain'))
    return void update.prerequisites.push(
      command === 'nxdomain' ? prerequisite.nameNotInUse(name) : prerequisite.nameInUse(name),
    );
  const head = parseHead(tokens);
  if ((head.class ?? 'IN') !== 'IN') invalid('Only the class IN is supported.');
  if (command.startsWith('del') && head.type === undefined)
    return void update.operations.push(operation.deleteName(name));
  const type = head.type ?? invalid('Expected a type, but the line ends.');
  const record = (ttl = 0): ResourceRecord => parseData({ name, type, class: 'IN', ttl }, tokens);
  if (command === 'add')
    update.operations.push(
      record(
        head.ttl ??
          settings.ttl ??
          invalid('The record has no TTL. Give it one, or put a "ttl" line above.'),
      ),
    );
  else if (command === 'nxrrset') update.prerequisites.push(prerequisite.rrsetAbsent(name, type));
  else if (command === 'yxrrset')
    update.prerequisites.push(tokens.done ? prerequisite.rrsetExists(name, type) : record());
  else
    update.operations.push(
      tokens.done ? operation.deleteRRset(name, type) : operation.deleteRecord(record()),
    );
}

/**
 * Reads the whole script before anything is sent. `send` or an empty line ends an update; one that
 * nothing ends is an error.
 */
export function parseUpdateScript(content: Uint8Array | string, file: string): ScriptedUpdate[] {
  const updates: ScriptedUpdate[] = [];
  const settings: ScriptSettings = {};
  let pending: ScriptedUpdate | undefined;
  for (const [index, text] of fileBytes(content).replace(/\n$/, '').split('\n').entries()) {
    if (/^\s*[;#]/.test(text)) continue;
    try {
      const tokens = Tokens.of(text, Name.root, TEXT_RECORD.test(text));
      const word = (): string => tokens.next('a command').toLowerCase();
      const command = tokens.done ? 'send' : word();
      if (command === 'quit') break;
      if (IGNORED.includes(command)) continue;
      if (command === 'send') {
        if (pending) updates.push(Object.assign(pending, settings));
        pending = undefined;
      } else if (command === 'show') pending &&= { ...pending, show: true };
      else if (Object.hasOwn(SETTINGS, command))
        Object.assign(settings, SETTINGS[command]!(tokens));
      else {
        pending ??= { line: index + 1, prerequisites: [], operations: [] };
        readChange(
          command === 'update' || command === 'prereq' ? word() : command,
          tokens,
          settings,
          pending,
        );
      }
      tokens.end();
    } catch (error) {
      if (error instanceof DnsError) invalid(`${file}, line ${index + 1}: ${error.message}`);
      throw error;
    }
  }
  return pending
    ? invalid(`${file}, line ${pending.line}: no "send" follows this update, so nothing was sent.`)
    : updates;
}
