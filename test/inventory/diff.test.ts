import { expect, it } from 'vitest';
import { diff, track } from '../../inventory/diff.js';
import { presence } from '../../inventory/presence.js';
import { ports, reader, snapshot, usbFailed } from '../rigs/fixtures.js';

const types = (before, after) =>
  diff(before, after).map(({ type, device }) => `${type} ${device.name}`);

it('has three answers', () => {
  expect(presence(snapshot([reader]), 'fingerprint')).toBe('present');
  expect(presence(snapshot([]), 'fingerprint')).toBe('absent');
  expect(presence(snapshot([], { probes: usbFailed }), 'fingerprint')).toBe('unknown');
  expect(presence(snapshot([], { probes: usbFailed }), 'tpm')).toBe('absent');
});

it('reports what was attached, changed and detached, whatever the order of keys', () => {
  const [a, b] = ports(2);
  expect(types([a, reader], [{ ...a, status: 'error' }, b])).toEqual([
    'changed Port 0',
    'attached Port 1',
    'detached Goodix reader',
  ]);
  expect(types([a], [Object.fromEntries(Object.entries(a).reverse())])).toEqual([]);
});

it('does not detach a device that a failed probe cannot see', () => {
  const before = [reader, ...ports(1)];
  const during = track(before, snapshot([], { probes: usbFailed }));
  expect(types(before, during)).toEqual(['unknown Goodix reader', 'detached Port 0']);
  expect(types(during, track(during, snapshot([reader])))).toEqual(['changed Goodix reader']);
  expect(types(during, track(during, snapshot([])))).toEqual(['detached Goodix reader']);
});
