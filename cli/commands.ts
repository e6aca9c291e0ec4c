// Every command, and the options that it takes.
import type { OptionKey } from './options.js';
import type { AnySettings } from './settings.js';

export interface CommandSpec {
  /** Each as `<required>` or `[optional]`. */
  readonly operands?: string;
  readonly summary: string;
  readonly options: readonly OptionKey[];
  /** Options that only this command takes several times. Each is then one value, or a list. */
  readonly repeats?: readonly OptionKey[];
  /** Where that service is installed, its settings are the default. */
  readonly service?: {
    readonly role: 'agent' | 'server';
    readonly asItsUser?: true;
    /** In DNS, where a name belongs to the account that made it. */
    readonly createsNames?: 'always' | 'as a trial';
  };
}

export const COMMON = ['json', 'config', 'dataDir', 'logLevel'] as const;
const HARDWARE = ['name', 'sysroot', 'replay', 'probes', 'probeSerial', 'probePort'] as const;
const CHECK = ['manifest', 'encoding', 'sheet', 'require'] as const;
const PROXY = ['proxy', 'proxyBypass'] as const;
const CENTRAL = ['server', 'ca', 'pin', 'insecureHttp', ...PROXY] as const;
const DNS = [
  'zone',
  'dnsServer',
  'tsigKey',
  'gss',
  'keytab',
  'principal',
  'dnsApi',
  'unsigned',
  'leaveHostName',
] as const;

const RESOLVER = [
  'dnsServer',
  'tsigKey',
  'trustAnchor',
  'dnssec',
  'tcp',
  'timeout',
  'source',
  'system',
] as const;

/** Those of `check` that hold for every unit. */
const STATION = [
  ...CHECK,
  'wait',
  'hold',
  'askSerial',
  'askOperator',
  'stage',
  'purpose',
  'lang',
  'testTimeout',
  'allowCommands',
  'mustFile',
  'station',
  'web',
  'open',
  'port',
  'interval',
  'report',
  'append',
  'operator',
  'stationId',
  ...CENTRAL,
  'enrollToken',
  ...HARDWARE,
] as const;

export const SERVICE_OPTIONS = {
  agent: [
    ...CENTRAL,
    'enrollToken',
    'tag',
    ...DNS,
    'addresses',
    'takeOver',
    'mdns',
    ...HARDWARE,
    ...CHECK,
    'interval',
    'all',
  ],
  server: [
    'port',
    'listen',
    'database',
    'tlsCert',
    'tlsKey',
    'insecureHttp',
    'publicUrl',
    'trustProxy',
    ...PROXY,
    'retention',
    'retireAfter',
    'holdDown',
    ...DNS,
    'dnsPort',
    'ns',
    'secondary',
    'hostKeys',
  ],
} as const;

export const GROUPS: Readonly<Record<string, string>> = {
  token: 'manage access tokens',
  database: "back up or move the server's store",
  service: 'run the agent or the server as a system service, or the station at sign-in',
  dns: 'query, update and check DNS',
};

const SPECS = {
  up: {
    summary: 'run the server, the embedded DNS server and the agent in one process',
    options: [
      'port',
      'dnsPort',
      'zone',
      'tsigKey',
      'mdns',
      ...HARDWARE,
      ...CHECK,
      'interval',
      'all',
    ],
  },
  scan: {
    summary: "list this machine's devices",
    options: ['kind', 'class', 'all', 'watch', 'interval', 'record', ...HARDWARE],
  },
  check: {
    operands: '[manifest]',
    summary: 'is the expected hardware there, and does it work?',
    options: [...STATION, 'serial', 'snapshot'],
  },
  learn: {
    summary: 'write a manifest from a known-good unit',
    options: ['output', 'force', 'leaveOutBroken', 'snapshot', ...HARDWARE],
  },
  publish: {
    summary: 'bring DNS in line with this machine, once',
    options: [...DNS, 'addresses', 'takeOver', ...HARDWARE, ...CHECK, 'all'],
    service: { role: 'agent', asItsUser: true, createsNames: 'always' },
  },
  unpublish: {
    summary: 'remove what this machine published',
    options: [...DNS, 'takeOver', ...HARDWARE],
    service: { role: 'agent', asItsUser: true },
  },
  prune: {
    summary: 'remove long-expired hosts from a zone that has no central server',
    // Not --dns-api, whose updates have no prerequisites to protect a host that comes back.
    options: [
      'olderThan',
      'dryRun',
      'zone',
      'dnsServer',
      'tsigKey',
      'gss',
      'keytab',
      'principal',
      'unsigned',
    ],
  },
  discover: {
    summary: 'find devices through DNS alone',
    repeats: ['zone'],
    options: [
      'zone',
      'host',
      'kind',
      'where',
      'missing',
      'live',
      'csv',
      'watch',
      'interval',
      'axfr',
      'mdns',
      ...RESOLVER,
    ],
  },
  doctor: {
    summary: 'test the probes, DNS and the server, and say how to mend what fails',
    options: [...DNS, ...CENTRAL, 'enrollToken', ...HARDWARE],
    service: { role: 'agent', asItsUser: true, createsNames: 'as a trial' },
  },
  agent: {
    summary: 'watch, publish and stream, until stopped',
    options: SERVICE_OPTIONS.agent,
  },
  server: {
    summary: 'run the central server and its dashboard',
    options: SERVICE_OPTIONS.server,
  },
  'token create': {
    summary: 'print a new token',
    options: ['role', 'label', 'expires', 'uses', 'tag', 'database'],
    service: { role: 'server', asItsUser: true },
  },
  fleet: {
    summary: "list the server's hosts; exit 1 if any fails",
    options: [...CENTRAL, 'token', 'state', 'verdict', 'missing', 'without', 'model', 'tag', 'csv'],
  },
  yield: {
    summary: "print the server's first-pass and final yield, and the commonest failures",
    options: [
      ...CENTRAL,
      'token',
      'from',
      'to',
      'timeZone',
      'product',
      'site',
      'line',
      'atStation',
      'stage',
      'step',
      'csv',
    ],
  },
  unit: {
    operands: '<serial>',
    summary: 'may this unit ship? Exit 0 if the server certifies it, and 1 if not',
    options: [...CENTRAL, 'token'],
  },
  demo: {
    summary: 'run a server with a simulated fleet, in a throwaway folder',
    options: ['port', 'hosts'],
  },
  'database backup': {
    operands: '<file>',
    summary: 'copy a SQLite store, also while the server runs',
    options: ['database'],
    service: { role: 'server' },
  },
  'database move': {
    operands: '<url>',
    summary: 'copy a SQLite store into an empty PostgreSQL database',
    options: ['database'],
    service: { role: 'server' },
  },
  'service install': {
    operands: '[role]',
    summary: 'save the options, and run the agent (or the server) now and at every boot',
    options: [
      'dryRun',
      'stopped',
      'refresh',
      'root',
      ...new Set([...SERVICE_OPTIONS.agent, ...SERVICE_OPTIONS.server]),
    ],
  },
  'service install station': {
    operands: '[manifest]',
    summary: 'save the options, and run "check --station --web --open" at every sign-in',
    options: ['dryRun', 'root', ...STATION],
  },
  'service uninstall': {
    operands: '[role]',
    summary: "stop and remove the service, and the host's DNS records",
    options: ['dryRun', 'purge', 'root'],
  },
  'service status': {
    operands: '[role]',
    summary: 'say where its files are; exit 1 unless it is running',
    options: ['root'],
  },
  'service run': {
    operands: '[role]',
    summary: 'what Windows starts',
    options: [],
  },
  'reset-identity': {
    summary: 'prepare this disk for cloning: stop the agent, and forget which host it is',
    options: ['dryRun', 'server', 'enrollToken'],
    service: { role: 'agent' },
  },
  'dns query': {
    operands: '<name> [type]',
    summary: 'look a name up, or transfer a zone with the type AXFR',
    options: [...RESOLVER, 'norecurse', 'short'],
  },
  'dns update': {
    operands: '[script]',
    summary: 'run an nsupdate script, from a file or standard input',
    options: ['zone', 'dnsServer', 'tsigKey', 'gss', 'keytab', 'principal', 'tcp'],
  },
  'dns zone': {
    operands: '<file>',
    summary: 'check a zone file, and print it one record a line',
    options: ['origin'],
  },
  'dns keygen': {
    operands: '<name>',
    summary: "make a TSIG key, in BIND's format",
    options: ['algorithm', 'output', 'force'],
  },
} as const satisfies Record<string, CommandSpec>;

export type CommandName = keyof typeof SPECS;

/** The values of the options that a command declares, and of no others. */
export type SettingsOf<Name extends CommandName> = Pick<
  AnySettings,
  (typeof SPECS)[Name]['options'][number] | (typeof COMMON)[number] | 'rules'
>;

/** Resolves with the exit status. */
export type Run<Name extends CommandName> = (
  settings: SettingsOf<Name>,
  ...operands: string[]
) => Promise<number> | number;

export interface NamedCommand extends CommandSpec {
  readonly name: CommandName;
  /** Its name and its operands. */
  readonly usage: string;
}

export const COMMANDS: readonly NamedCommand[] = Object.entries<CommandSpec>(SPECS).map(
  ([name, spec]) => ({
    ...spec,
    name: name as CommandName,
    usage: spec.operands ? `${name} ${spec.operands}` : name,
  }),
);
