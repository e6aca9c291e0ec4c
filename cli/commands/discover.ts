import { discoverIn } from '../../dnssd/discover/index.js';
import { LinkDiscovery } from '../../dnssd/multicast/discover.js';
import type { Discovery } from '../../dnssd/discover/results.js';
import { Task } from '../../support/task.js';
import { usbId } from '../../inventory/describe.js';
import { InputError } from '../../support/input-error.js';
import { messageOf, plural, printable } from '../../support/text.js';
import type { Run, SettingsOf } from '../commands.js';
import { zoneOf } from '../../app/dns-access.js';
import { EXIT } from '../exit.js';
import { runUntilStopped } from '../lifetime.js';
import { print, printCsv, printJson, warn } from '../output.js';
import { table } from '../../support/terminal-table.js';
import { resolverOptions } from '../../app/resolver.js';

const WATCH_SECONDS = 10;
const PROBLEMS_SHOWN = 10;

/** The headings, then a row for each device or host. */
function rowsOf({ devices, hosts, unknown = [] }: Discovery): (string | undefined)[][] {
  const stale = (entry: { stale: boolean }): string => (entry.stale ? 'stale' : '');
  if (!hosts) {
    const rows = devices.map((device) => [
      device.host,
      device.kind,
      device.name,
      device.presence === 'unknown' ? 'unknown' : device.status,
      usbId(device),
      device.port ?? device.direction,
      device.maxBaud?.toString(),
      stale(device),
    ]);
    return [['host', 'kind', 'name', 'status', 'id', 'detail', 'maxbaud', 'stale'], ...rows];
  }
  const rows = [...hosts, ...unknown].map((host) => [
    host.host,
    unknown.includes(host) ? 'unknown' : host.expected ? 'missing' : 'never seen',
    host.check,
    host.model,
    stale(host),
  ]);
  return [['host', 'state', 'check', 'model', 'stale'], ...rows];
}

function show(result: Discovery, settings: SettingsOf<'discover'>): void {
  const [headings = [], ...rows] = rowsOf(result);
  if (settings.json && settings.watch) print(JSON.stringify(result));
  else if (settings.json) printJson(result);
  else if (settings.csv) printCsv([headings, ...rows]);
  else if (rows.length > 0) {
    const usedHeadings = headings.map((heading, at) =>
      rows.some((row) => row[at]) ? heading!.toUpperCase() : '',
    );
    print(table([usedHeadings, ...rows]).join('\n'));
  } else if (result.complete && !result.unknown?.length) console.error('Nothing matches.');
}

function reportProblems({ problems, hosts, unknown = [] }: Discovery): number {
  if (!hosts && unknown.length > 0) {
    const names = unknown.slice(0, PROBLEMS_SHOWN).map(({ host }) => host);
    warn(
      `a probe is failing, or a port was never probed, on ${plural(unknown.length, 'host')}, which cannot tell: ${names.join(', ')}`,
    );
  }
  for (const { name, reason } of problems.slice(0, PROBLEMS_SHOWN)) warn(`${name}: ${reason}`);
  if (problems.length > 0)
    warn(`the result is incomplete: ${plural(problems.length, 'name')} could not be read.`);
  if (problems.some(({ bogus }) => bogus)) return EXIT.no;
  return problems.length + unknown.length > 0 ? EXIT.unknown : EXIT.ok;
}

/**
 * Prints what comes and goes. Nothing is said to have gone on the strength of an incomplete round,
 * except by multicast DNS: there `again` waits for a change, and a device goes only by its goodbye
 * or its TTL.
 */
function watch(
  first: Discovery,
  settings: SettingsOf<'discover'>,
  again: (signal: AbortSignal) => Promise<Discovery>,
): Promise<number> {
  const entriesOf = (result: Discovery): Map<string, { item: object; text: string }> => {
    const rows = rowsOf(result).slice(1);
    const items = result.hosts ? [...result.hosts, ...(result.unknown ?? [])] : result.devices;
    return new Map(
      items.map((item, at) => [
        'instance' in item ? item.instance : item.host,
        { item, text: rows[at]!.filter(Boolean).join('  ') },
      ]),
    );
  };
  const known = entriesOf(first);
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
      const result = await again(signal);
      const now = entriesOf(result);
      const gone =
        result.complete || settings.mdns ? [...known].filter(([key]) => !now.has(key)) : [];
      for (const [key, entry] of gone) {
        known.delete(key);
        say('removed', entry);
      }
      for (const [key, entry] of now) {
        if (known.get(key)?.text !== entry.text) say(known.has(key) ? 'changed' : 'added', entry);
        known.set(key, entry);
      }
      reportProblems(result);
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
    const status = reportProblems(result);
    return settings.watch
      ? await watch(result, settings, (signal) => discovery.next(signal))
      : status;
  } finally {
    await discovery.close();
  }
}

export const run: Run<'discover'> = async (settings) => {
  const { host, kind: kinds, where, missing, axfr: transfer } = settings;
  if (missing && (kinds || where))
    throw new InputError('--missing lists hosts, so it does not go with --kind or --where.');
  if (settings.csv && (settings.json || settings.watch))
    throw new InputError('--csv does not go with --json or --watch.');
  if (settings.mdns) return runOnLink(settings);
  const zone = zoneOf(settings);
  const options = resolverOptions(settings);
  const question = { host, kinds, where, missing, transfer };
  const onProgress = (done: number, total: number): void => {
    if (process.stderr.isTTY && (done % 50 === 0 || done === total))
      process.stderr.write(done === total ? '\r\x1b[K' : `\rRead ${done} of ${total} hosts`);
  };
  const result = await discoverIn(zone, options, { ...question, onProgress });
  show(result, settings);
  const status = reportProblems(result);
  return settings.watch
    ? watch(result, settings, (signal) => discoverIn(zone, options, { ...question, signal }))
    : status;
};
