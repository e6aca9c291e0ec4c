import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { Outbox } from '../../agent/spool/outbox.js';
import { Spool } from '../../agent/spool/spool.js';
import { memoryLog, ports, reader, snapshot, usbFailed } from '../rigs/fixtures.js';
import { scratch } from '../rigs/scope.js';

function unsent(outbox, position = { seq: 0 }) {
  const messages = [];
  for (let message, seq = outbox.resume(position); (message = outbox.after(seq)); seq = message.seq)
    messages.push(message);
  return messages;
}

function filled(...args) {
  const outbox = new Outbox(...args);
  for (const devices of [[reader], [], ports(1)]) outbox.record(snapshot(devices));
  return outbox;
}

it('resends what the server lacks, or a snapshot when it no longer can', () => {
  const outbox = filled();
  const [{ stream, mark }, ...deltas] = unsent(outbox);
  expect(unsent(outbox, { stream, seq: 0, mark })).toMatchObject([
    { seq: 1, remove: [reader.id] },
    { seq: 2, upsert: ports(1) },
  ]);
  expect(unsent(outbox, { stream, seq: 2, mark: deltas[1].mark })).toEqual([]);
  for (const position of [
    { stream, seq: 1, mark: deltas[0].mark },
    { stream, seq: 3 },
    { stream, seq: 2, mark: 'other' },
    { stream: 'other', seq: 2 },
  ])
    expect(unsent(outbox, position)).toMatchObject([
      { type: 'snapshot', seq: 2, devices: ports(1) },
    ]);
});

it('keeps changes across a restart, and past a write that was cut short', () => {
  const [file, log] = [`${scratch()}/spool.jsonl`, memoryLog()];
  filled(new Spool(file, log));
  appendFileSync(file, '{"at":1,"delta":{"ty');
  new Outbox(new Spool(file, log)).record(snapshot([]));
  expect(unsent(new Outbox(new Spool(file, log)))).toMatchObject([
    { type: 'snapshot', devices: [reader] },
    { seq: 1, remove: [reader.id] },
    { seq: 2, upsert: ports(1) },
    { seq: 3, remove: [ports(1)[0].id] },
  ]);
  expect(log.lines).toEqual([]);
});

it('says so when the spool is damaged, and keeps what comes before', () => {
  const [file, log] = [`${scratch()}/spool.jsonl`, memoryLog()];
  filled(new Spool(file, log));
  writeFileSync(file, readFileSync(file, 'utf8').replace('"seq":2', '\0\0\0'));
  expect(unsent(new Outbox(new Spool(file, log)))).toMatchObject([
    { seq: 0, damaged: true },
    { seq: 1 },
  ]);
  expect(log.lines).toEqual([expect.stringMatching(/damaged from line 3.*gap/)]);
});

it('tells of damage once, even to a server that has all that is left', () => {
  const file = `${scratch()}/spool.jsonl`;
  const open = () => new Outbox(new Spool(file, memoryLog()));
  const [{ stream }, { seq, mark }] = unsent(filled(new Spool(file, memoryLog())));
  writeFileSync(file, readFileSync(file, 'utf8').replace('"seq":2', '\0\0\0'));
  const outbox = open();
  expect(unsent(outbox, { stream, seq, mark })).toMatchObject([
    { type: 'snapshot', seq, damaged: true },
  ]);
  outbox.acknowledge(seq);
  expect(unsent(open(), { stream, seq, mark })).toEqual([]);
});

it('drops the oldest changes when full, and tells the log and the server', () => {
  let drops = 0;
  const outbox = filled(undefined, () => drops++, { changes: 1, bytes: Infinity });
  expect([drops, unsent(outbox)]).toMatchObject([
    1,
    [{ type: 'snapshot', seq: 1, dropped: 1, devices: [] }, { seq: 2 }],
  ]);
});

it('takes a device for unknown, not gone, when its probe fails in the first scan after a restart', () => {
  const spool = () => new Spool(file, memoryLog());
  const file = `${scratch()}/spool.jsonl`;
  new Outbox(spool()).record(snapshot([reader]));
  const outbox = new Outbox(spool());
  outbox.record(snapshot([], { probes: usbFailed }));
  expect(unsent(outbox)[1]).toMatchObject({
    upsert: [{ id: reader.id, unknown: true }],
    remove: [],
  });
});

it('sends no older state than the server has when the disk has lost an acknowledged change', () => {
  const file = `${scratch()}/spool.jsonl`;
  const earlier = new Outbox(new Spool(file, memoryLog()));
  earlier.record(snapshot([]));
  const kept = readFileSync(file);
  earlier.record(snapshot([reader]));
  const [{ stream }, { seq, mark }] = unsent(earlier);
  writeFileSync(file, kept);
  const outbox = new Outbox(new Spool(file, memoryLog()));
  outbox.record(snapshot([reader]));
  expect(unsent(outbox, { stream, seq, mark })).toMatchObject([
    { type: 'snapshot', devices: [reader] },
  ]);
});
