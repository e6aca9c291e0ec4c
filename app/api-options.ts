// The options of each function of the API: their types, and their checks.
import type { ResolverOptions } from '../dns/client/resolver.js';
import type { TsigKey } from '../dns/tsig/tsig-key.js';
import type { Question } from '../dnssd/discover/discover.js';
import { PURPOSES } from '../inventory/check/result.js';
import { BUSES } from '../inventory/device.js';
import { KINDS } from '../inventory/kinds.js';
import type { Rule } from '../probes/classify/identify.js';
import {
  callback,
  fields,
  flag,
  listOf,
  must,
  object,
  oneOrListOf,
  seconds,
  signal,
  text,
  word,
} from './call-options.js';
import type { ProgramOptions } from './check-from-program.js';

export interface ScanOptions {
  /** Read `sys` and `proc` under this folder instead of this machine's hardware. */
  readonly sysroot?: string;
  /** Open the serial ports to learn their baud rates. This can reset what is attached to them. */
  readonly probeSerial?: boolean;
  readonly rules?: readonly Rule[];
}

export interface WatchOptions extends ScanOptions {
  readonly signal?: AbortSignal;
}

export interface CheckOptions extends ScanOptions, ProgramOptions {
  /** Of a manifest that is text but not Unicode, such as `gbk`. */
  readonly encoding?: string;
  /** The sheet of a workbook that holds the manifest. */
  readonly sheet?: string;
  /** Is told what was passed over in the manifest. The default prints it to standard error. */
  readonly onNotice?: (notice: string) => void;
}

export interface PublishOptions extends ScanOptions {
  /** Each as `HOST`, `HOST:PORT` or `[IPv6]:PORT`. The default is the zone's primary server. */
  readonly servers?: readonly string[];
  /** A key, or its file's path. */
  readonly key: TsigKey | string;
  /** The host's name in the zone. The default is this machine's. */
  readonly name?: string;
  readonly signal?: AbortSignal;
}

export type DiscoverOptions = Question &
  Pick<ResolverOptions, 'servers' | 'key' | 'trustAnchors'> & {
    /**
     * Ask the local link by multicast DNS, whose zone is `local`. Anyone on the link can forge the
     * answers.
     */
    readonly mdns?: boolean;
  };

const hexId = must(
  'four hex digits in lower case',
  (value) => typeof value === 'string' && /^[\da-f]{4}$/.test(value),
);
const guid = must(
  'a GUID in lower case, without braces',
  (value) => typeof value === 'string' && /^[\da-f-]{36}$/.test(value),
);
const key = must(
  'the path of a key file, or what parseKeyFile gives',
  (value) =>
    (typeof value === 'string' && value !== '') ||
    typeof (value as TsigKey | null)?.sign === 'function',
);
const rule = fields<Rule>(
  {
    kind: word(KINDS),
    bus: word(BUSES),
    vendorId: hexId,
    productId: hexId,
    classGuid: guid,
    hardwareId: text,
    namePattern: text,
  },
  ['kind'],
);
const hardware = { sysroot: text, probeSerial: flag, rules: listOf(rule) };

export const scanOptions = fields<ScanOptions>(hardware);

export const watchOptions = fields<WatchOptions>({ ...hardware, signal });

export const checkOptions = fields<CheckOptions>({
  ...hardware,
  snapshot: object,
  serial: text,
  stage: text,
  purpose: word(PURPOSES),
  hold: seconds,
  testTimeout: seconds,
  allowCommands: flag,
  encoding: text,
  sheet: text,
  ask: callback,
  onInstruction: callback,
  onNotice: callback,
  signal,
});

export const publishOptions = fields<PublishOptions>(
  { ...hardware, servers: listOf(text), key, name: text, signal },
  ['key'],
);

export const discoverOptions = fields<DiscoverOptions>({
  host: oneOrListOf(text),
  kinds: listOf(text),
  where: listOf(text),
  missing: text,
  live: flag,
  transfer: flag,
  onProgress: callback,
  signal,
  servers: listOf(text),
  key,
  trustAnchors: listOf(object),
  mdns: flag,
});
