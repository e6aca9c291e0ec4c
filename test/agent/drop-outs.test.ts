import { expect, it } from 'vitest';
import { Agent } from '../../agent/agent.js';
import { DropOutCounter } from '../../agent/drop-out-counter.js';
import { device, memoryLog, reader, snapshot } from '../rigs/fixtures.js';

const plugged = { ...reader, bus: 'usb', location: '1-4' };
const PATH = '/devices/pci0000:00/0000:00:14.0/usb1/1-4';
const HOUR = 3_600_000;

function counterOf(devices, now?) {
  const counter = new DropOutCounter(now);
  const look = (found, meanwhile?) => {
    counter.beginLook();
    meanwhile?.();
    return counter.endLook(found)?.map(({ count }) => count);
  };
  look(devices);
  return { look, remove: () => counter.noteRemoval(PATH) };
}

it('counts a drop-out once, whether events, a look or both show it', () => {
  const { look, remove } = counterOf([plugged]);
  remove();
  remove();
  expect(look([plugged])).toEqual([1]);
  remove();
  expect([look([]), look([plugged])]).toEqual([[2], [2]]);
  expect(look([])).toEqual([3]);
  remove();
  expect(look([plugged])).toEqual([3]);
  expect([look([plugged], remove), look([])]).toEqual([[4], [4]]);
});

it('forgets a drop-out after 24 hours', () => {
  let time = 0;
  const { look, remove } = counterOf([plugged], () => time);
  remove();
  time = 23 * HOUR;
  expect([look([plugged]), look([])]).toEqual([[1], [2]]);
  time = 25 * HOUR;
  expect(look([])).toEqual([1]);
  time = 48 * HOUR;
  expect(look([])).toBeUndefined();
});

it('does not count a broken or virtual device, a hub, or a port that a program claims', () => {
  const port = device('serial', 'Adapter', { bus: 'usb', location: '1-2' });
  const others = [
    { ...plugged, status: 'error' },
    device('audio', 'Headset', { bus: 'bluetooth' }),
    device('hub', 'Hub'),
  ];
  const { look, remove } = counterOf([port, ...others]);
  remove();
  expect(look([{ ...port, id: 'claimed', status: 'error' }])).toBeUndefined();
});

it('tells only the outputs that want it of a drop-out that no scan saw', async () => {
  let onEvent;
  const scanner = {
    scan: async () => snapshot([plugged]),
    watch: async (listener) => void (onEvent = listener),
  };
  const toServer = [];
  const toDns = [];
  const outputs = [
    { wantsDropOuts: true, update: ({ dropOuts }) => toServer.push(dropOuts) },
    { update: (state) => toDns.push(state) },
  ];
  const agent = new Agent({ scanner, outputs, log: memoryLog() });
  await agent.start();
  onEvent(PATH);
  await agent.rescan();
  await agent.stop();
  expect(toServer).toEqual([
    undefined,
    [{ id: reader.id, kind: 'fingerprint', name: reader.name, count: 1 }],
  ]);
  expect(toDns).toHaveLength(1);
});
