// Every option, once. Its flag is the key in kebab case, its variable ROLLCALL_ and the key in
// upper snake case.
import { DEFAULTS } from '../app/defaults.js';
import type { Parser } from '../support/document/tree.js';
import {
  bad,
  oneOf,
  plainText,
  seconds,
  wholeNumber,
  yesOrNo,
} from '../support/document/values.js';
import { PURPOSES } from '../inventory/check/result.js';
import { guid, kind } from '../inventory/values.js';
import { LANGUAGES } from '../support/languages/index.js';

export interface Option<T = unknown> {
  /** What help shows for the value; a switch has none. */
  readonly value?: string;
  readonly short?: string;
  readonly help: string;
  readonly parse: Parser<T>;
  readonly repeats?: true;
  /** In the configuration file, it is relative to that file. */
  readonly isPath?: true;
  /** It belongs to one run, and so is not read from the environment or the file. */
  readonly flagOnly?: true;
}

const verbatim: Parser<string> = (text) => text;
const toggle = (help: string): Option<boolean> => ({ help, parse: yesOrNo });
const path = (value: string, help: string): Option<string> => ({
  value,
  help,
  parse: verbatim,
  isPath: true,
});
const port = (help: string): Option<number> => ({
  value: 'N',
  help,
  parse: wholeNumber(0, 65_535),
});
/** An error about a secret must not quote it. */
const secret: Parser<string> = (text) =>
  text.replace(/^\W*(authorization\W*)?bearer/i, '').replace(/[^\w-]/g, '');

const onePin: Parser<string> = (text) => {
  const key = /^sha256\/\/?([A-Za-z\d+/]{43})=?$/i.exec(text)?.[1];
  if (key) return `sha256//${key}=`;
  return (
    /^(?:sha256[ \w]*[=:/])?([\da-f]{64})$/.exec(
      text.toLowerCase().replace(/(?<!^sha256):/g, ''),
    )?.[1] ??
    bad(
      'is neither sha256//BASE64, as the server prints it, nor a SHA-256 fingerprint of 64 hex digits.',
    )
  );
};
const pins: Parser<string> = (text) =>
  text
    .split(/\s*[;,]\s*/)
    .map(onePin)
    .join(';');
const tag: Parser<string> = (text) => {
  const [, key, value] =
    /^([a-z][\w-]{0,31}) *= *(.{1,100})$/i.exec(plainText(text)) ??
    bad('is not of the form KEY=VALUE.');
  return `${key!.toLowerCase()}=${value}`;
};
const lifetime: Parser<number> = (text) => {
  const [, amount, unit] =
    /^([1-9]\d{0,7})([smhd]?)$/.exec(text) ?? bad('is not a time such as 90s, 12h or 7d.');
  return Number(amount) * ({ m: 60, h: 3600, d: 86_400 }[unit!] ?? 1);
};
const moment: Parser<string> = (text) =>
  /^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d))?$/.test(text) &&
  !Number.isNaN(Date.parse(text))
    ? text
    : bad('is neither a date such as 2026-12-01 nor a time such as 2026-12-01T06:00:00+08:00.');

export const OPTIONS = {
  json: toggle('print JSON'),
  config: path('FILE', 'read options from a YAML or JSON file'),
  dataDir: path('DIR', 'where state is kept'),
  logLevel: {
    value: 'LEVEL',
    help: 'debug, info, warn or error (default: info)',
    parse: oneOf(['debug', 'info', 'warn', 'error']),
  },

  name: {
    value: 'HOSTNAME',
    help: "this machine's name (default: its host name)",
    parse: (text: string) => plainText(text) || bad('is empty.'),
  },
  sysroot: path('DIR', "read DIR/sys and DIR/proc instead of this machine's hardware"),
  interval: {
    value: 'SECONDS',
    help: 'time between one look and the next',
    parse: seconds(0.01, 86_400),
  },
  kind: {
    value: 'KIND',
    help: 'only devices of this kind',
    parse: kind,
    repeats: true,
    flagOnly: true,
  },
  class: {
    value: 'GUID',
    help: 'only devices of this Windows setup class',
    parse: guid,
    flagOnly: true,
  },
  watch: { ...toggle('keep running, and print changes as they happen'), flagOnly: true },
  probes: {
    value: 'SET',
    help: 'native or portable (default: native, where there is one)',
    parse: oneOf(['native', 'portable']),
  },
  probeSerial: toggle(
    'open every serial port to learn its baud rates; this can reset what is attached',
  ),
  probePort: {
    value: 'PATTERN',
    help: 'the same for one port, such as COM12 or /dev/ttyUSB*',
    parse: plainText,
    repeats: true,
  },
  record: { ...path('FILE', 'save the raw facts, with serial numbers masked'), flagOnly: true },
  replay: {
    ...path('FILE', "read a recording instead of this machine's hardware"),
    flagOnly: true,
  },
  all: toggle('include hubs, bridges and other plumbing'),

  manifest: path('FILE', 'check against this manifest'),
  encoding: {
    value: 'NAME',
    help: "the manifest's encoding, such as gbk or big5",
    parse: verbatim,
  },
  sheet: {
    value: 'NAME',
    help: 'the sheet of the workbook that holds the manifest',
    parse: verbatim,
  },
  require: {
    value: 'KIND[:N]',
    help: 'require at least N devices of a kind',
    parse: verbatim,
    repeats: true,
  },
  wait: { value: 'SECONDS', help: 'keep trying this long for a pass', parse: seconds(0, 86_400) },
  hold: {
    value: 'SECONDS',
    help: 'everything must stay as it is for this long (default: 2 with --wait or --station)',
    parse: seconds(0, 3600),
  },
  serial: {
    value: 'TEXT',
    help: "the unit's serial number (default: the firmware's)",
    parse: plainText,
    flagOnly: true,
  },
  askOperator: toggle("have the operator's badge scanned"),
  askSerial: toggle('have the serial number typed or scanned'),
  stage: {
    value: 'NAME',
    help: 'the stage of the route; for a check, where the manifest names none',
    parse: plainText,
  },
  purpose: {
    value: 'PURPOSE',
    help: 'why the unit is tested: production (the default), golden, return or trial',
    parse: oneOf(PURPOSES),
    flagOnly: true,
  },
  testTimeout: {
    value: 'SECONDS',
    help: 'how long to wait for a touch or an answer (default: 30)',
    parse: seconds(0.01, 3600),
  },
  lang: {
    value: 'LANGUAGE',
    help: `the operator's language: ${LANGUAGES.join(', ')} (default: the system's)`,
    parse: oneOf(LANGUAGES),
  },
  mustFile: toggle('a pass whose record the server has not confirmed exits with 3'),
  allowCommands: toggle("run the manifest's command steps"),
  station: { ...toggle('show the verdict full-screen, and follow changes'), flagOnly: true },
  web: {
    ...toggle('with --station: show it as a page for a touch screen, and print its link'),
    flagOnly: true,
  },
  open: { ...toggle('with --web: open the page full-screen in Edge or Chromium'), flagOnly: true },
  snapshot: { ...path('FILE', 'use a saved "scan --json" instead of scanning'), flagOnly: true },
  report: {
    ...path(
      'FILE',
      'write a .json, .xml (JUnit), .csv or .html report; {serial} and {time} are filled in',
    ),
    repeats: true,
  },
  append: toggle(
    'add to a .csv report instead of replacing it; several stations may share the file',
  ),
  operator: { value: 'NAME', help: 'who is testing, for the report', parse: plainText },
  stationId: { value: 'ID', help: 'where, for the report', parse: plainText },
  output: { ...path('FILE', 'write to this file'), short: '-o', flagOnly: true },
  force: { ...toggle('overwrite the file if it exists'), flagOnly: true },
  leaveOutBroken: {
    ...toggle('learn from a unit with broken parts, without them'),
    flagOnly: true,
  },

  zone: {
    value: 'ZONE',
    help: `the DNS zone (the embedded server's default: ${DEFAULTS.zone})`,
    parse: verbatim,
  },
  dnsServer: {
    value: 'HOST[:PORT]',
    help: 'the DNS server to use',
    parse: verbatim,
    repeats: true,
  },
  tsigKey: path('FILE', 'sign with this BIND key file'),
  gss: toggle('sign with Kerberos (GSS-TSIG), as Active Directory wants'),
  keytab: path('FILE', 'with --gss: take the key from this keytab, not the ticket cache'),
  principal: { value: 'NAME', help: 'with --gss: whom to sign as', parse: verbatim },
  dnsApi: {
    value: 'MODE',
    help: "update through Windows' DNS client, with security off, on or only",
    parse: oneOf(['off', 'on', 'only']),
  },
  leaveHostName: toggle("write only below a host's name, so that DHCP can register it"),
  addresses: {
    value: 'WHICH',
    help: "which addresses to publish: auto (the default), off, or an interface's name",
    parse: plainText,
  },
  takeOver: { ...toggle('take the name from the machine that holds it'), flagOnly: true },
  host: { value: 'NAME', help: 'only this host', parse: plainText, repeats: true, flagOnly: true },
  live: { ...toggle('leave out hosts that are stale or offline'), flagOnly: true },
  where: {
    value: 'EXPR',
    help: 'only devices for which this holds, such as "baud>=115200"',
    parse: verbatim,
    repeats: true,
    flagOnly: true,
  },
  missing: {
    value: 'KIND',
    help: 'the hosts that lack a device of this kind',
    parse: kind,
    flagOnly: true,
  },
  csv: { ...toggle('print CSV'), flagOnly: true },
  mdns: toggle('use multicast DNS on the local link, which needs no server'),
  axfr: toggle('find the hosts by zone transfer, not in the fleet list'),
  listen: {
    value: 'ADDRESS',
    help: `the address to listen on (default: ${DEFAULTS.listen})`,
    parse: verbatim,
  },
  ns: {
    value: 'NAME',
    help: "the embedded zone's name servers, this one first",
    parse: verbatim,
    repeats: true,
  },
  secondary: {
    value: 'ADDRESS[:PORT]',
    help: 'notify this server, and let it transfer the embedded zone',
    parse: verbatim,
    repeats: true,
  },
  hostKeys: path('DIR', 'keys (*.key) that may each update their own name in the embedded zone'),
  unsigned: toggle('send updates without a signature'),
  trustAnchor: {
    ...path('FILE', 'validate DNSSEC from these DS or DNSKEY records'),
    repeats: true,
  },
  dnssec: toggle("validate DNSSEC from the root's keys"),
  tcp: toggle('use only TCP'),
  norecurse: toggle('do not ask for recursion'),
  system: toggle("ask through Windows' own resolver"),
  source: { value: 'ADDRESS', help: 'send from this address', parse: verbatim },
  timeout: {
    value: 'SECONDS',
    help: 'give up on a query after this long (default: 10)',
    parse: seconds(0.01, 3600),
  },
  short: { ...toggle("print only the answers' data"), flagOnly: true },
  origin: {
    value: 'NAME',
    help: 'what relative names are relative to',
    parse: verbatim,
    flagOnly: true,
  },
  algorithm: {
    value: 'NAME',
    help: 'the TSIG algorithm (default: hmac-sha256)',
    parse: verbatim,
    flagOnly: true,
  },
  dnsPort: port(
    `run the embedded DNS server on this port (the default for up: ${DEFAULTS.dnsPort})`,
  ),

  server: { value: 'URL', help: 'the central server', parse: verbatim },
  enrollToken: {
    value: 'TOKEN',
    help: 'enrol with the server, if this machine has not yet',
    parse: secret,
  },
  port: port(`the HTTP port (default: ${DEFAULTS.port}; with --web, any free one)`),
  ca: path('FILE', "trust this authority's PEM certificate for the server"),
  pin: {
    value: 'PIN',
    help: 'trust the server with this key (sha256//BASE64) or certificate fingerprint',
    parse: pins,
    repeats: true,
  },
  // Checked where it is used, since an error here would quote its password.
  proxy: {
    value: 'URL',
    help: 'connect through this HTTP proxy; "off" ignores HTTPS_PROXY and HTTP_PROXY',
    parse: verbatim,
  },
  proxyBypass: {
    value: 'HOST',
    help: 'reach this domain, address or network without the proxy',
    parse: verbatim,
    repeats: true,
  },
  insecureHttp: toggle('allow plain HTTP beyond loopback'),
  tag: {
    value: 'KEY=VALUE',
    help: 'a tag such as site=berlin or line=3',
    parse: tag,
    repeats: true,
  },
  token: { value: 'TOKEN', help: 'a viewer or admin token', parse: secret },
  state: {
    value: 'STATE',
    help: 'pass, fail, unknown, unchecked, online, offline or retired',
    parse: oneOf(['pass', 'fail', 'unknown', 'unchecked', 'online', 'offline', 'retired']),
    flagOnly: true,
  },
  verdict: {
    value: 'VERDICT',
    help: 'the last verdict, online or not: pass, fail, unknown or unchecked',
    parse: oneOf(['pass', 'fail', 'unknown', 'unchecked']),
    flagOnly: true,
  },
  without: {
    value: 'KIND',
    help: 'as --missing, and the hosts with no manifest that have none',
    parse: kind,
    flagOnly: true,
  },
  model: { value: 'MODEL', help: 'only hosts of this model', parse: plainText, flagOnly: true },
  from: {
    value: 'TIME',
    help: 'units first tested at or after this date or time',
    parse: moment,
    flagOnly: true,
  },
  to: {
    value: 'TIME',
    help: 'units first tested before this date or time',
    parse: moment,
    flagOnly: true,
  },
  timeZone: {
    value: 'NAME',
    help: "where a day starts, such as Asia/Shanghai (default: this machine's)",
    parse: plainText,
  },
  step: {
    value: 'STEP',
    help: 'hour, day or week, for --csv and --json (default: day)',
    parse: oneOf(['hour', 'day', 'week']),
    flagOnly: true,
  },
  product: { value: 'NAME', help: 'only units of this product', parse: plainText, flagOnly: true },
  site: {
    value: 'NAME',
    help: 'only units first tested at this site',
    parse: plainText,
    flagOnly: true,
  },
  line: {
    value: 'NAME',
    help: 'only units first tested on this line',
    parse: plainText,
    flagOnly: true,
  },
  atStation: {
    value: 'ID',
    help: 'only units first tested at this station',
    parse: plainText,
    flagOnly: true,
  },
  database: {
    value: 'URL',
    help: 'a SQLite file or a postgres:// URL (default: rollcall.db in the data folder)',
    parse: verbatim,
  },
  tlsCert: path('FILE', 'serve HTTPS with this PEM certificate'),
  tlsKey: path('FILE', "that certificate's key"),
  publicUrl: {
    value: 'URL',
    help: 'where browsers reach the server through a proxy',
    parse: verbatim,
  },
  trustProxy: {
    value: 'ADDRESS',
    help: "believe this proxy's X-Forwarded-For",
    parse: verbatim,
    repeats: true,
  },
  retention: {
    value: 'DAYS',
    help: 'keep events this long (default: 90)',
    parse: wholeNumber(1, 36_500),
  },
  retireAfter: {
    value: 'DAYS',
    help: 'retire a host that has been offline this long (default: never)',
    parse: wholeNumber(1, 36_500),
  },
  olderThan: {
    value: 'DAYS',
    help: 'remove the hosts whose records expired more than this long ago',
    parse: wholeNumber(0, 36_500),
  },
  holdDown: {
    value: 'SECONDS',
    help: 'alert only when a condition has lasted this long (default: 60)',
    parse: seconds(0, 86_400),
  },
  hosts: {
    value: 'N',
    help: 'how many to simulate (default: 48)',
    parse: wholeNumber(1, 2000),
    flagOnly: true,
  },
  label: {
    value: 'TEXT',
    help: "the token's name, for the list and the audit log",
    parse: plainText,
    flagOnly: true,
  },
  expires: {
    value: 'TIME',
    help: 'such as 90s, 12h or 7d (an enrolment token without --uses: 30d)',
    parse: lifetime,
    flagOnly: true,
  },
  uses: {
    value: 'N',
    help: 'how many hosts it may enrol',
    parse: wholeNumber(1, 1_000_000),
    flagOnly: true,
  },
  role: {
    value: 'ROLE',
    help: 'admin, viewer or enroll',
    parse: oneOf(['admin', 'viewer', 'enroll']),
    flagOnly: true,
  },

  dryRun: { ...toggle('show what would be done, and do nothing'), flagOnly: true },
  stopped: {
    ...toggle('leave it to start at the next full boot (not a Fast Startup), as for a disk image'),
    flagOnly: true,
  },
  refresh: { ...toggle('only restart an installed service, as this release'), flagOnly: true },
  purge: { ...toggle('also delete its configuration and data'), flagOnly: true },
  root: { ...path('DIR', 'change the Linux system that is mounted there'), flagOnly: true },
} as const satisfies Record<string, Option>;

export type OptionKey = keyof typeof OPTIONS;

type ValueOf<O extends Option> = O extends { repeats: true }
  ? ReturnType<O['parse']>[]
  : ReturnType<O['parse']>;
export type OptionValues = { -readonly [K in OptionKey]?: ValueOf<(typeof OPTIONS)[K]> };

export function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function variableOf(key: string): string {
  return `ROLLCALL_${key.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}
