import { findWord, quote, suggest } from '../../support/document/spelling.js';
import { parseArgument, type Parser } from '../../support/document/tree.js';
import { oneOf, wholeNumber } from '../../support/document/values.js';
import { hexId, kind } from '../../inventory/values.js';
import { BUSES, STATUSES } from '../../inventory/device.js';
import { InputError } from '../../support/input-error.js';
import { fitsPattern } from '../../support/pattern.js';
import { spellHost } from './names.js';
import type { DiscoveredDevice } from './results.js';

interface Key {
  readonly of: (device: Partial<DiscoveredDevice>) => readonly (string | number | undefined)[];
  readonly parse?: Parser<string | number>;
}

/** One `--where`. */
export interface Condition {
  readonly key: string;
  /** The one value that meets it, if there is only one. */
  readonly required?: string;
  /** Undefined if the device's records do not say. */
  readonly holds: (device: Partial<DiscoveredDevice>) => boolean | undefined;
}

const rate = wholeNumber(0, 100_000_000);
const vendor: Key = { of: ({ vendorId }) => [vendorId], parse: hexId('vid|ven') };
const product: Key = { of: ({ productId }) => [productId], parse: hexId('pid|dev') };
const KEYS: Readonly<Record<string, Key>> = {
  ...Object.fromEntries(
    (['name', 'driver', 'port'] as const).map((key) => [
      key,
      { of: (device: Partial<DiscoveredDevice>) => [device[key]] },
    ]),
  ),
  host: { of: ({ host }) => [host], parse: (text) => (/[*?]/.test(text) ? text : spellHost(text)) },
  kind: { of: (device) => [device.kind], parse: kind },
  status: { of: ({ status }) => [status], parse: oneOf(STATUSES) },
  bus: { of: ({ bus }) => [bus], parse: oneOf(BUSES) },
  direction: { of: ({ direction }) => [direction], parse: oneOf(['input', 'output']) },
  vid: vendor,
  vendorId: vendor,
  pid: product,
  productId: product,
  baud: { of: ({ baud = [], maxBaud }) => [...baud, maxBaud], parse: rate },
  maxbaud: { of: ({ maxBaud }) => [maxBaud], parse: rate },
};

const ORDERS: Readonly<Record<string, (a: number, b: number) => boolean>> = {
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};

/**
 * `KEY OP VALUE`. It holds if any of the device's values for the key fits; `!=` holds if none is
 * equal. It gives undefined for the rates of a port that was never probed.
 */
export function parseWhere(expression: string): Condition {
  const [, name = '', operator = '', text = ''] =
    /^\s*(\w+)\s*(<=|>=|!=|==?|<|>|~)\s*(.+)$/.exec(expression) ?? [];
  if (!operator)
    throw new InputError(
      `--where ${quote(expression)} is not of the form KEY=VALUE, with one of = != < <= > >= ~. In a shell, put it in quotes.`,
    );
  const keyName = findWord(name, Object.keys(KEYS)) ?? '';
  const key = KEYS[keyName];
  if (!key)
    throw new InputError(
      `--where: unknown key ${quote(name)}. ${suggest(name, Object.keys(KEYS))}`,
    );
  const order = ORDERS[operator];
  if (order && key.parse !== rate)
    throw new InputError(`--where: ${name} is not a number, so ${operator} does not apply.`);
  const bare = text.trim().replace(/^(["'])(.*)\1$/, '$2');
  const wanted =
    operator === '~' ? `*${bare}*` : parseArgument(`--where ${name}`, bare, key.parse ?? String);
  const fits = (value: string | number | undefined): boolean =>
    value !== undefined &&
    (order ? order(Number(value), Number(wanted)) : fitsPattern(String(wanted), String(value)));
  // Only what has a dot is held against a host's full name, or `host~plant` would fit them all.
  const isFullName = keyName === 'host' && String(wanted).includes('.');
  const holds: Condition['holds'] = (device) => {
    const values = isFullName ? [device.fqdn ?? `${device.host}.local`] : key.of(device);
    const unprobed =
      key.parse === rate &&
      device.kind === 'serial' &&
      values.every((value) => value === undefined);
    return unprobed ? undefined : values.some(fits) !== (operator === '!=');
  };
  const isExact = operator.startsWith('=') && !/[*?]/.test(String(wanted));
  return { key: keyName, required: isExact ? String(wanted) : undefined, holds };
}

/** The value that the conditions demand of a key, so that no other need be asked for. */
export function requiredValue(conditions: readonly Condition[], key: string): string | undefined {
  return conditions.find((condition) => condition.key === key && condition.required)?.required;
}

export function admitsHost(conditions: readonly Condition[], host: string, fqdn?: string): boolean {
  return conditions.every(({ key, holds }) => key !== 'host' || holds({ host, fqdn }));
}

/**
 * Those of one host's devices that meet every condition. `undecided` is set when none does for
 * certain, but one might.
 */
export function matchDevices(
  devices: readonly DiscoveredDevice[],
  conditions: readonly Condition[],
): { matches: DiscoveredDevice[]; undecided: boolean } {
  const possible = devices.filter((device) =>
    conditions.every(({ holds }) => holds(device) !== false),
  );
  const matches = possible.filter((device) =>
    conditions.every(({ holds }) => holds(device) === true),
  );
  return { matches, undecided: possible.length > 0 && matches.length === 0 };
}
