// Each library encodes its own decoded form of the same messages.
import assert from 'node:assert/strict';
import packet from 'dns-packet';
import { decodeMessage, encodeMessage, makeQuery, makeRecord } from '../../dist/dns/index.js';
import { serve } from './serve.js';

const HOST = 'tab-017.plant.example.';
const DEVICE = `fingerprint-5f3a9c01._hwdev._tcp.${HOST}`;
const reply = (name, type, ...lines) =>
  encodeMessage(
    makeQuery(name, type, {
      flags: { qr: true, aa: true },
      answers: lines.map((line) => makeRecord(line)),
    }),
  );

const WIRES = [
  encodeMessage(makeQuery(`fingerprint.${HOST}`, 'TXT', { flags: { rd: true } })),
  reply(
    HOST,
    'A',
    `${HOST} 60 A 192.0.2.7`,
    `${HOST} 60 AAAA 2001:db8::7`,
    'plant.example. 60 SOA ns.plant.example. admin.plant.example. 1 300 60 86400 10',
  ),
  reply(
    DEVICE,
    'ANY',
    `${DEVICE} 60 TXT txtvers=1 present=1 kind=fingerprint "name=Goodix USB2.0 MISC" vid=27c6 pid=609c status=ok bus=usb`,
    `${DEVICE} 60 HINFO "Goodix USB2.0 MISC" WUDFRd`,
    `${DEVICE} 60 SRV 0 0 0 ${HOST}`,
  ),
  reply(
    `_hwdev._tcp.${HOST}`,
    'PTR',
    ...Array.from(
      { length: 20 },
      (_, n) => `_hwdev._tcp.${HOST} 60 PTR serial-${n}a9c01._hwdev._tcp.${HOST}`,
    ),
  ),
];

/** Messages a second. */
function rate(work, inputs) {
  const started = performance.now();
  let count = 0;
  while (performance.now() - started < 300)
    for (let n = 0; n < 200; n++) count += Number(Boolean(work(inputs[n % inputs.length])));
  return (count / (performance.now() - started)) * 1000;
}

const ours = WIRES.map(decodeMessage);
const theirs = WIRES.map((wire) => packet.decode(wire));
for (const [index, wire] of WIRES.entries())
  assert.deepEqual(encodeMessage(decodeMessage(packet.encode(theirs[index]))), wire);

serve({
  encode: () => [rate(encodeMessage, ours), rate((message) => packet.encode(message), theirs)],
  decode: () => [rate(decodeMessage, WIRES), rate((wire) => packet.decode(wire), WIRES)],
});
