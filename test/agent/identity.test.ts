import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { hostId } from '../../agent/identity.js';
import { scratch } from '../rigs/scope.js';

const [macA, macB, macC] = ['00:1b:21:00:00:0a', '00:1b:21:00:00:0b', '00:1b:21:00:00:0c'];
const original = { machineId: 'image', firmwareId: 'uuid-1', macs: [macA, macB] };

it.each([
  ['an adapter is unplugged', { macs: [macB] }, true],
  ['all adapters are unplugged', { macs: [] }, true],
  ['the firmware cannot be read', { firmwareId: undefined }, true],
  ['the disk is cloned to other firmware', { firmwareId: 'uuid-2' }, false],
  ['the disk is cloned to a unit with the same UUID', { macs: [macC] }, false],
])('when %s (%j), keeping the id is %s', (_, change, same) => {
  const dir = scratch();
  expect(hostId(dir, original, true) === hostId(dir, { ...original, ...change }, true)).toBe(same);
});

it('gives a scan the id that an agent will take, without writing', () => {
  const dir = scratch();
  const id = hostId(dir, original, false);
  expect(readdirSync(dir)).toEqual([]);
  expect(hostId(dir, original, true)).toBe(id);
});

it('writes nothing at a start on the same machine, whose disk may be full', () => {
  const dir = scratch();
  hostId(dir, original, true);
  const { ino } = statSync(`${dir}/identity.json`);
  hostId(dir, original, true);
  expect(statSync(`${dir}/identity.json`).ino).toBe(ino);
});

it("does not overwrite a later release's state", () => {
  const dir = scratch();
  writeFileSync(`${dir}/identity.json`, '{"format":99}');
  expect(() => hostId(dir, original, true)).toThrow(/later release/);
});
