import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { check, ratesAskedOf } from '../../inventory/check/check.js';
import { parseManifest, withRequired } from '../../inventory/manifest/parse.js';
import { device, reader, snapshot, usbFailed } from '../rigs/fixtures.js';

const run = async (yaml: string, devices, facts = {}) =>
  check(await parseManifest(yaml, 'm.yaml'), snapshot(devices, facts));
const row = async (text: string, devices, facts = {}) =>
  (await run(`require: [{ ${text} }]`, devices, facts)).requirements[0];
const ftdi = (name, port = {}) =>
  device('serial', name, { vendorId: '0403', productId: '6001', port: { path: name, ...port } });
const baud = (rates, custom = false) => ({
  baud: { rates, max: rates.at(-1), custom, source: 'probed' },
});

describe('the assignment', () => {
  const matcher = fc.record(
    {
      kind: fc.constantFrom('serial', 'camera'),
      vendorId: fc.constantFrom('0001', '0002'),
      bus: fc.constantFrom('usb', 'pci'),
    },
    { requiredKeys: [] },
  );
  const rows = fc.array(
    fc
      .tuple(
        fc.array(matcher, { minLength: 1, maxLength: 2 }),
        fc.nat(2),
        fc.option(fc.nat(1), { nil: undefined, freq: 2 }),
      )
      .map(([anyOf, min, more]) => ({
        name: 'r',
        anyOf,
        min,
        max: more === undefined ? undefined : Math.max(1, min + more),
      })),
    { minLength: 1, maxLength: 4 },
  );
  const one = fc.record({
    kind: fc.constantFrom('serial', 'camera'),
    vendorId: fc.constantFrom('0001', '0002'),
    bus: fc.constantFrom('usb', 'pci'),
  });
  const devices = fc
    .array(one, { maxLength: 6, size: 'max' })
    .map((all) => all.map((facts, n) => device(facts.kind, `d${n}`, facts)));
  const judge = (requirements, found, facts = {}) =>
    check({ hash: '', products: [{ models: [], requirements }] }, snapshot(found, facts));

  /** Tries every way to give each device that fits a row to one row. */
  function bruteForce(requirements, found, loads = requirements.map(() => 0)) {
    if (found.length === 0)
      return requirements.every(
        ({ min, max = Infinity }, index) => loads[index] >= min && loads[index] <= max,
      );
    const fitting = [...requirements.keys()].filter((index) =>
      requirements[index].anyOf.some((wanted) =>
        Object.keys(wanted).every((key) => wanted[key] === found[0][key]),
      ),
    );
    return fitting.length === 0
      ? bruteForce(requirements, found.slice(1), loads)
      : fitting.some((index) =>
          bruteForce(requirements, found.slice(1), loads.with(index, loads[index] + 1)),
        );
  }

  it('agrees with brute force, in any order of rows and devices', () => {
    const seen = { pass: 0, fail: 0 };
    fc.assert(
      fc.property(rows, devices, (requirements, found) => {
        const { verdict } = judge(requirements, found);
        seen[verdict]++;
        expect(verdict).toBe(bruteForce(requirements, found) ? 'pass' : 'fail');
        expect(judge(requirements.toReversed(), found.toReversed()).verdict).toBe(verdict);
      }),
      { numRuns: 3000 },
    );
    expect(Math.min(seen.pass, seen.fail)).toBeGreaterThan(300);
  });

  it('never says what the devices that a failed probe hid would overturn', () => {
    fc.assert(
      fc.property(rows, devices, fc.nat(6), (requirements, found, cut) => {
        const visible = found.filter(({ kind }, index) => kind !== 'camera' || index < cut);
        const { verdict } = judge(requirements, visible, {
          probes: [{ name: 'video', status: 'failed', kinds: ['camera'] }],
        });
        expect(['unknown', bruteForce(requirements, found) ? 'pass' : 'fail']).toContain(verdict);
      }),
      { numRuns: 3000 },
    );
  });
});

it.each([
  ['kind: fingerprint', [], 'missing', /Not connected\. Plug it in/],
  [
    'kind: fingerprint',
    [{ ...reader, status: 'no-driver' }],
    'no-driver',
    /connected but has no driver/,
  ],
  ['kind: fingerprint', [{ ...reader, status: 'disabled' }], 'disabled', /Enable it/],
  [
    'kind: fingerprint, vendorId: 06cb',
    [reader],
    'wrong-part',
    /different part is in its place: Goodix reader \(27c6:609c\)/,
  ],
  [
    'kind: fingerprint, location: 1-4',
    [{ ...reader, location: '1-5' }],
    'wrong-place',
    /Move it to 1-4/,
  ],
  [
    'kind: fingerprint, minDriverVersion: 3.10',
    [{ ...reader, driverVersion: '3.9.1' }],
    'wrong-driver',
    /version 3\.10 or later/,
  ],
  [
    'vendorId: 0403, productId: 6001, baud: 9600',
    [{ ...ftdi('a'), kind: 'other', status: 'no-driver' }],
    'no-driver',
    /Install/,
  ],
  ['baud: 115200', [ftdi('COM1', baud([9600]))], 'wrong-baud', /cannot do 115200/],
  ['kind: serial, count: 2', [ftdi('a')], 'missing', /Found 1 of 2/],
  ['kind: serial, count: 1', [ftdi('a'), ftdi('b')], 'surplus', /Remove 1/],
])('fails "%s" and says what to do (%#)', async (text, devices, cause, reason) => {
  expect(await row(text, devices)).toMatchObject({
    verdict: 'fail',
    cause,
    reason: expect.stringMatching(reason),
  });
});

it.each([
  ['namePattern: "goodix*", bus: USB', [reader]],
  ['classGuid: "{53D29EF7-377C-4D14-864B-EB3A85769359}"', [reader]],
  [
    'driver: wudf*, minDriverVersion: 3.9',
    [{ ...reader, driver: 'WUDFRd', driverVersion: '3.10.0.1' }],
  ],
  ['baud: 250000', [ftdi('a', baud([9600, 3000000], true))]],
])('passes "%s"', async (text, devices) => {
  expect(await row(text, devices)).toMatchObject({ verdict: 'pass', found: 1 });
});

it.each([
  ['kind: fingerprint', [], { probes: usbFailed }, /usb probe failed/],
  ['vendorId: 27c6', [], { probes: usbFailed }, /usb probe failed/],
  ['kind: fingerprint, count: 1', [reader], { probes: usbFailed }, /usb probe failed/],
  ['baud: 9600', [ftdi('COM1', { probe: 'busy' })], {}, /not known: busy/],
  ['kind: fingerprint, minDriverVersion: 1', [reader], {}, /driver version/],
])('cannot tell "%s" (%#)', async (text, devices, facts, reason) => {
  expect(await row(text, devices, facts)).toMatchObject({
    verdict: 'unknown',
    reason: expect.stringMatching(reason),
  });
});

it('forbids a device even when it has no driver, and cannot clear it after a failed probe', async () => {
  const yaml = 'require: [serial]\nforbid: [fingerprint]';
  expect((await run(yaml, [ftdi('a'), { ...reader, status: 'no-driver' }])).verdict).toBe('fail');
  expect((await run(yaml, [ftdi('a')], { probes: usbFailed })).verdict).toBe('unknown');
});

it('forbids a model whose kind does not show without its driver', async () => {
  const yaml =
    'require: [fingerprint]\nforbid: [{ kind: serial, vendorId: 0403, productId: 6001 }]';
  const bare = device('other', 'FT232R USB UART', {
    vendorId: '0403',
    productId: '6001',
    status: 'no-driver',
  });
  expect((await run(yaml, [reader, bare])).requirements[1]).toMatchObject({
    verdict: 'fail',
    cause: 'forbidden',
  });
  expect((await run(yaml, [reader, { ...bare, productId: '6010' }])).verdict).toBe('pass');
});

it('calls a kind missing only when it is not connected', async () => {
  expect(
    await run('require: [fingerprint, camera]', [{ ...reader, status: 'no-driver' }]),
  ).toMatchObject({
    required: ['fingerprint', 'camera'],
    missing: ['camera'],
  });
});

it('does not ask for a second reader when --require repeats the manifest', async () => {
  expect(
    check(
      withRequired(await parseManifest('require: [fingerprint]', 'm.yaml'), ['fingerprint']),
      snapshot([reader]),
    ).verdict,
  ).toBe('pass');
});

it('opens only the ports that a baud requirement could apply to', async () => {
  const manifest = await parseManifest(
    'require: [serial, { vendorId: 0403, baud: 9600 }]',
    'm.yaml',
  );
  expect(
    [ftdi('a'), { ...ftdi('b'), vendorId: '2341' }].map((port) => ratesAskedOf(manifest, port, {})),
  ).toEqual([[9600], []]);
});

it('does not pass an optional row whose test an unseen device would have had to take', async () => {
  const verdictOf = async (more, facts) =>
    (
      await run(
        `require: [serial, { kind: fingerprint, optional: yes${more} }]`,
        [ftdi('COM3')],
        facts,
      )
    ).verdict;
  expect(await verdictOf(', test: touch', { probes: usbFailed })).toBe('unknown');
  expect(await verdictOf(', test: touch', {})).toBe('pass');
  expect(await verdictOf('', { probes: usbFailed })).toBe('pass');
});
