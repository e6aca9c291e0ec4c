import { Name } from '../../dns/name.js';
import type { Search } from '../../dnssd/discover/discover.js';
import { searchZones } from '../../dnssd/discover/index.js';
import { unique } from '../../dnssd/discover/names.js';
import { parseWhere } from '../../dnssd/discover/where.js';
import { LinkDiscovery } from '../../dnssd/multicast/discover.js';
import {
  type DiscoveredDevice,
  type DiscoveredHost,
  type Discovery,
  whyNotLive,
} from '../../dnssd/discover/results.js';
import { Task } from '../../support/task.js';
import { usbId } from '../../inventory/describe.js';
import { InputError } from '../../support/input-error.js';
import { messageOf, plural, printable } from '../../support/text.js';
import type { Run, SettingsOf } from '../commands.js';
import { DEFAULTS } from '../../app/defaults.js';
import { EXIT } from '../exit.js';
import { runUntilStopped } from '../lifetime.js';
import { print, printCsv, printJson, warn } from '../output.js';
import { table } from '../../support/terminal-table.js';
import { resolverOptions } from '../../app/resolver.js';

const WATCH_SECONDS = 10;
const PROBLEMS_SHOWN = 10;

type Entry = DiscoveredDevice | DiscoveredHost;
type Cells = (string | undefined)[];

function entriesOf({ devices, hosts, unknown = [] }: Discovery): readonly Entry[] {
  return hosts ? [...hosts, ...unknown] : devices;
}

function stateOf(entry: Entry, { unknown }: Discovery): string | undefined {
  if ('instance' in entry) {
    if (entry.presence === 'unknown') return 'unknown';
    return entry.status === 'ok' ? (whyNotLive(entry) ?? 'ok') : entry.status;
  }
  if (unknown?.includes(entry)) return 'unknown';
  return entry.expected ? 'missing' : 'never seen';
}

function headingsOf({ hosts }: Discovery): string[] {
  if (hosts) return ['host', 'state', 'check', 'model'];
  return ['host', 'kind', 'name', 'status', 'id', 'detail', 'maxbaud'];
}

function cellsOf(entry: Entry, state: string | undefined): Cells {
  if (!('instance' in entry)) return [entry.host, state, entry.check, entry.model];
  const detail = entry.port ?? entry.direction;
  return [
    entry.host,
    entry.kind,
    entry.name,
    state,
    usbId(entry),
    detail,
    entry.maxBaud?.toString(),
  ];
}

/** For people: any state of a host that is not live says so. */
function lineOf(entry: Entry, result: Discovery): Cells {
  const words = new Set([stateOf(entry, result), whyNotLive(entry)]);
  return cellsOf(entry, [...words].filter(Boolean).join(', '));
}

function csvOf(result: Discovery): Cells[] {
  const rows = entriesOf(result).map((entry) => [
    ...cellsOf(entry, stateOf(entry, result)),
    entry.stale ? 'stale' : '',
    entry.online === false ? 'offline' : '',
    entry.renewed,
  ]);
  return [[...headingsOf(result), 'stale', 'offline', 'renewed'], ...rows];
}

function tableOf(result: Discovery): string {
  const rows = entriesOf(result).map((entry) => [
    ...lineOf(entry, result),
    entry.renewed?.replace(/:\d\d\.\d+Z$/, 'Z'),
  ]);
  const usedHeadings = [...headingsOf(result), 'renewed'].map((heading, at) =>
    rows.some((row) => row[at]) ? heading.toUpperCase() : '',
  );
  return table([usedHeadings, ...rows]).join('\n');
}

function show(result: Discovery, settings: SettingsOf<'discover'>): void {
  if (settings.json && settings.watch) print(JSON.stringify(result));
  else if (settings.json) printJson(result);
  else if (settings.csv) printCsv(csvOf(result));
  else if (entriesOf(result).length > 0) print(tableOf(result));
  else if (result.complete) console.error('Nothing matches.');
  if (settings.json) return;
  if (result.leftOut)
    console.error(`Left out as stale or offline: ${plural(result.leftOut, 'host')}.`);
  if (result.fromFleetList)
    console.error(
      'The fleet list lacks any host that does not report to the central server. --axfr finds those too.',
    );
}

function reportUnknown(
  { hosts, unknown = [] }: Discovery,
  { where = [] }: SettingsOf<'discover'>,
): void {
  if (unknown.length === 0) return;
  const names = unknown.slice(0, PROBLEMS_SHOWN).map(({ host }) => host);
  const advice = [`${plural(unknown.length, 'host')} cannot tell: ${names.join(', ')}.`];
  if (where.map(parseWhere).some(({ key }) => key.endsWith('baud')))
    advice.push("A port's rates are known only if its host publishes with --probe-serial.");
  else if (!hosts) advice.push('A probe is failing there.');
  if (unknown.some(whyNotLive)) advice.push('--live leaves out those that are stale or offline.');
  warn(advice.join(' '));
}

function reportProblems(result: Discovery, settings: SettingsOf<'discover'>): number {
  const { problems, unknown = [] } = result;
  reportUnknown(result, settings);
  for (const { name, reason } of problems.slice(0, PROBLEMS_SHOWN)) warn(`${name}: ${reason}`);
  if (problems.length > 0)
    warn(`the result is incomplete: ${plural(problems.length, 'name')} could not be read.`);
  if (problems.some(({ bogus }) => bogus)) return EXIT.no;
  return problems.length + unknown.length > 0 ? EXIT.unknown : EXIT.ok;
}

/** Two units from one image, on two links, give their devices the same instance names. */
function keyOf(entry: Entry): string {
  const host = entry.fqdn ?? entry.host;
  return 'instance' in entry ? `${host} ${entry.instance}` : host;
}

/** Prints what comes and goes. Nothing is said to have gone from a host that was not read whole. */
function watch(
  first: Discovery,
  settings: SettingsOf<'discover'>,
  again: (signal: AbortSignal) => Promise<Search>,
): Promise<number> {
  const linesOf = (result: Discovery): Map<string, { item: Entry; text: string }> =>
    new Map(
      entriesOf(result).map((item) => [
        keyOf(item),
        { item, text: lineOf(item, result).filter(Boolean).join('  ') },
      ]),
    );
  const known = linesOf(first);
  const say = (type: string, { item, text }: { item: object; text: string }): void => {
    const time = new Date().toISOString();
    print(
      settings.json
        ? JSON.stringify({ time, type, ...item })
        : printable(`${time} ${type}: ${text}`),
    );
  };
  const waitMs = settings.mdns ? 0 : (settings.interval ?? WATCH_SECONDS) * 1000;
  const task = new Task(async (signal) => {
    try {
      const { result, covers } = await again(signal);
      const now = linesOf(result);
      for (const [key, entry] of known) {
        const { fqdn = '' } = entry.item;
        if (now.has(key) || !covers(fqdn)) continue;
        known.delete(key);
        say('removed', entry);
      }
      for (const [key, entry] of now) {
        if (known.get(key)?.text !== entry.text) say(known.has(key) ? 'changed' : 'added', entry);
        known.set(key, entry);
      }
      reportProblems(result, settings);
    } catch (error) {
      if (!signal.aborted) warn(messageOf(error));
    }
    return waitMs;
  });
  return runUntilStopped(async (defer) => {
    task.runAfter(waitMs);
    defer(() => task.stop());
  });
}

async function runOnLink(settings: SettingsOf<'discover'>): Promise<number> {
  const { host, kind: kinds, where, missing } = settings;
  if (settings.axfr || settings.dnssec || settings.trustAnchor?.length)
    throw new InputError(
      '--mdns does not go with --axfr, --dnssec or --trust-anchor: it has no zone and no signatures.',
    );
  const discovery = new LinkDiscovery({ host, kinds, where, missing });
  try {
    const result = await discovery.first();
    show(result, settings);
    const status = reportProblems(result, settings);
    // On the link, a device goes only by its goodbye or its TTL.
    const again = async (signal: AbortSignal): Promise<Search> => ({
      result: await discovery.next(signal),
      covers: () => true,
    });
    return settings.watch ? await watch(result, settings, again) : status;
  } finally {
    await discovery.close();
  }
}

export const run: Run<'discover'> = async (settings) => {
  const { host, kind: kinds, where, missing, live, axfr: transfer } = settings;
  if (missing && kinds)
    throw new InputError('--missing lists hosts, so it does not go with --kind.');
  if (settings.csv && (settings.json || settings.watch))
    throw new InputError('--csv does not go with --json or --watch.');
  if (settings.mdns) return runOnLink(settings);
  const zones = unique([settings.zone ?? DEFAULTS.zone].flat().map((zone) => Name.from(zone)));
  const options = resolverOptions(settings);
  const question = { host, kinds, where, missing, live, transfer };
  const onProgress = (done: number, total: number): void => {
    if (process.stderr.isTTY && (done % 50 === 0 || done === total))
      process.stderr.write(done === total ? '\r\x1b[K' : `\rRead ${done} of ${total} hosts`);
  };
  const { result } = await searchZones(zones, options, { ...question, onProgress });
  show(result, settings);
  const status = reportProblems(result, settings);
  return settings.watch
    ? watch(result, settings, (signal) => searchZones(zones, options, { ...question, signal }))
    : status;
};
