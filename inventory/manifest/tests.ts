// What a manifest asks for beyond presence. Only a run at the unit can do these.
import { commaListField, field, type Fields } from '../../support/document/shape.js';
import { oneOf, wholeNumber } from '../../support/document/values.js';
import { InputError } from '../../support/input-error.js';
import type { Manifest, Matcher, Product } from './model.js';

const MAX_CHANNELS = 32;

/**
 * Each device test, with the devices that it is for and the keys that it adds to their row. Its
 * code is `device-tests/NAME/index.ts`.
 */
export const DEVICE_TESTS = {
  touch: { devices: { kind: 'fingerprint' }, fields: {} },
  loopback: {
    devices: { kind: 'serial' },
    fields: {
      handshake: field(
        oneOf(['rts-cts', 'dtr-dsr', 'both']),
        'The control lines that the loopback plug joins too.',
      ),
    },
  },
  tone: {
    devices: { kind: 'audio', direction: 'input' },
    fields: {
      channels: commaListField(
        field(
          wholeNumber(1, MAX_CHANNELS),
          'The output channels that have a speaker, counted from 1.',
        ),
        MAX_CHANNELS,
        'channels',
      ),
    },
  },
} as const;

export type DeviceTestName = keyof typeof DEVICE_TESTS;
export const DEVICE_TEST_NAMES = Object.keys(DEVICE_TESTS) as DeviceTestName[];

/** From `A | B` to `A & B`. */
type AllOf<Union> = (Union extends unknown ? (one: Union) => void : never) extends (
  all: infer All,
) => void
  ? All
  : never;

/** The keys that the tests add, all together. */
export const OWN_TEST_FIELDS = Object.fromEntries(
  DEVICE_TEST_NAMES.flatMap((name) => Object.entries<Fields[string]>(DEVICE_TESTS[name].fields)),
) as AllOf<(typeof DEVICE_TESTS)[DeviceTestName]['fields']>;

/** A key that is no test's own goes with any of them. */
export function testsTaking(key: string): readonly DeviceTestName[] {
  const owners = DEVICE_TEST_NAMES.filter((name) => key in DEVICE_TESTS[name].fields);
  return owners.length > 0 ? owners : DEVICE_TEST_NAMES;
}

export function devicesOfTest(name: DeviceTestName): Pick<Matcher, 'kind' | 'direction'> {
  return DEVICE_TESTS[name].devices;
}

/** Whether a presence check leaves something of this product untried. */
export function needsRun({
  requirements,
  steps = [],
  serialPattern,
  serialRegex,
}: Product): boolean {
  return (
    steps.length > 0 ||
    (serialPattern ?? serialRegex) !== undefined ||
    requirements.some(({ test }) => test)
  );
}

/** Whoever controls the server must not thereby run programs on every unit. */
export function refuseCommands({ products }: Manifest, source: string): void {
  const step = products.flatMap(({ steps = [] }) => steps).find(({ command }) => command);
  if (step)
    throw new InputError(
      `${source}: the step "${step.name}" runs a command. Commands come only from a file on the unit, never from the server.`,
    );
}
