// Each target has seeds, and a function that may reject its input with one of its own errors and
// must do nothing worse.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { zipSync } from 'fflate';
import {
  decodeMessage,
  encodeMessage,
  encodeRecord,
  formatRecord,
  makeQuery,
  makeRecord,
  parseZone,
} from '../../dist/dns/index.js';
import { hasMalformedData } from '../../dist/dns/message/record.js';
import {
  decodePacket,
  encodeQueries,
  encodeResponses,
  withCacheFlush,
} from '../../dist/dns/multicast/packet.js';
import { Responder } from '../../dist/dns/multicast/responder.js';
import { ServiceCache } from '../../dist/dns/multicast/service-cache.js';
import { HostClaims } from '../../dist/dnssd/multicast/claims.js';
import { DEVICES, HOSTS } from '../../dist/dnssd/multicast/layout.js';
import { survey } from '../../dist/dnssd/multicast/survey.js';
import { Answerer } from '../../dist/dns/multicast/answerer.js';
import { RecordSet } from '../../dist/dns/multicast/record-set.js';
import { check } from '../../dist/inventory/check/check.js';
import { InputError } from '../../dist/support/input-error.js';
import { parseManifest } from '../../dist/inventory/manifest/parse.js';
import { parseInterfaces } from '../../dist/probes/classify/usb-descriptors.js';
import { parseSmbios } from '../../dist/probes/windows/smbios.js';
import { checkSchema } from '../../dist/protocol/check.js';
import { readServerMessage } from '../../dist/protocol/server-messages.js';
import { HostChange } from '../../dist/server/ingest/host-change.js';
import { readAgentMessage } from '../../dist/server/ingest/read-message.js';
import { Policy, toRule } from '../../dist/server/policy.js';
import { blankHost, deviceRow, encodeRow, summaryOf } from '../../dist/server/store/host-rows.js';
import { xlsx, xlsxParts } from '../rigs/xlsx.js';

const file = (path) => readFileSync(new URL(path, import.meta.url));
const zone = file('../dns/types.zone');
const records = parseZone(zone);

/** What a parser accepts must survive being written and read again. */
function survives(record) {
  if (record.data === null || record.class === 'ANY') return;
  let again;
  assert.doesNotThrow(() => {
    // Octets that do not fit their type are carried from the wire, but refused in zone text.
    again = makeRecord(hasMalformedData(record) ? record : formatRecord(record));
  });
  assert.deepEqual(encodeRecord(again), encodeRecord(record));
}

/**
 * Some parsers skip what they cannot read. An empty result is their refusal, and must not count as
 * accepted.
 */
function nonEmpty(items) {
  if (items.length === 0) throw new InputError('Nothing was read.');
  return items;
}

const conversation = String(file('../formats/1/conversation.jsonl'))
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));
const saidBy = (side) => conversation.flatMap((turn) => turn[side] ?? []);
const [snapshot] = saidBy('agent');
const asJson = (value) => Buffer.from(JSON.stringify(value));

/** A manifest that is accepted must give a verdict that the server accepts. */
const judged = (name) => async (input) =>
  checkSchema.parse(check(await parseManifest(input, name), snapshot));
const manifest = (name) => ({
  seeds: [file(`../../examples/${name}`)],
  run: judged(name),
  share: 0.1,
});
const TABLE = [
  ['name', 'kind', 'vendorId', 'count'],
  ['Reader', 'fingerprint', '27c6', 1],
  ['Ports', 'serial', 403, 2],
];
const parts = Object.entries(xlsxParts(TABLE));

const rule = await toRule({
  id: 'm',
  name: 'T10',
  content: String(file('../../examples/t10.yaml')),
  model: '',
  tags: '',
});
const context = { policy: new Policy([rule], 1), now: 1, holdDownMs: 0 };

/** What is accepted must be applied without an error, and give only text that PostgreSQL stores. */
function ingest(input) {
  const message = readAgentMessage(String(input));
  if (message === undefined) return;
  if (typeof message === 'string')
    throw Buffer.byteLength(message) > 123
      ? new Error('No close frame holds this.')
      : new InputError(message);
  const host = new HostChange(blankHost(snapshot.host, 1), [], context);
  host.receive({ ...snapshot, seq: Math.max(0, message.seq - 1) });
  host.receive(message);
  const row = encodeRow(host.row);
  summaryOf(row);
  const devices = [...host.changedDevices.values()].flatMap((device) =>
    device ? deviceRow('id', device) : [],
  );
  for (const value of [row, ...host.events, ...devices].flatMap(Object.values))
    assert.doesNotMatch(String(value), /[\0\p{Cs}]/u);
}

const claims = new HostClaims(false).of(snapshot)(['192.0.2.1', 'fe80::1']).slice(0, 3);
const claimed = new RecordSet(claims);
const multicastSeeds = [
  ...encodeResponses(
    claims.map((claim) => ({ answers: [...claim.shared, ...claim.records.map(withCacheFlush)] })),
  ),
  ...claims.flatMap(({ name, records: authorities, shared: answers }) => [
    ...encodeQueries([{ questions: [{ name, type: 'ANY', class: 'IN' }], authorities }]),
    ...encodeQueries([{ questions: [{ name: DEVICES, type: 'PTR', class: 'IN' }], answers }]),
  ]),
];

/**
 * A packet goes to a responder that probes, one that answers, and a browser. What they send must be
 * readable.
 */
function hearMulticast(input) {
  const packet = decodePacket(input);
  const link = { addresses: [], send: decodeMessage };
  const responder = new Responder(link, () => {});
  const answerer = new Answerer(link);
  const cache = new ServiceCache([HOSTS, DEVICES]);
  try {
    responder.claim(claims);
    responder.receive(packet, { address: '192.0.2.2', port: 5353 });
    answerer.records = claimed;
    answerer.hearResponse(packet);
    for (const port of [5353, 40_000]) answerer.hearQuery(packet, { address: '192.0.2.2', port });
    cache.hear(packet, 0);
    encodeQueries([
      { questions: cache.takeQuestions(1000), answers: cache.knownAnswers(DEVICES, 1000) },
    ]);
    for (const question of [{ where: ['baud>=9600'] }, { missing: 'fingerprint' }])
      survey(cache.instances, question);
  } catch (error) {
    assert.fail(`A packet that was read ended in ${error.stack}`);
  } finally {
    responder.close();
    answerer.close();
  }
}

export const TARGETS = {
  multicast: { seeds: multicastSeeds, run: hearMulticast, share: 0.3 },
  yaml: manifest('t10.yaml'),
  json: manifest('family.json'),
  csv: manifest('t10.csv'),
  zip: { seeds: [Buffer.from(xlsx(TABLE))], run: judged('t10.xlsx'), share: 0.1 },
  /** The XML inside a sound zip; form feeds part its files. */
  xlsx: {
    seeds: [Buffer.from(parts.map(([, xml]) => xml).join('\f'))],
    run(input) {
      const files = input.toString('latin1').split('\f');
      return judged('t10.xlsx')(
        zipSync(
          Object.fromEntries(
            parts.map(([name], n) => [name, Buffer.from(files[n] ?? '', 'latin1')]),
          ),
          {
            level: 0,
          },
        ),
      );
    },
    share: 0.1,
  },
  agentMessage: { seeds: saidBy('agent').map(asJson), run: ingest, share: 0.5 },
  serverMessage: {
    seeds: saidBy('server').map(asJson),
    run(input) {
      try {
        JSON.parse(input);
      } catch {
        throw new InputError('Not JSON, which ends the connection.');
      }
      const message = readServerMessage(String(input));
      if (!message) throw new InputError('Not a known message, which the agent ignores.');
      if (message.type === 'ack' || message.type === 'welcome')
        assert(Number.isSafeInteger(message.seq));
    },
  },
  smbios: {
    seeds: [
      Buffer.concat([
        Buffer.from(
          '0003020000000000000400000000011b01000102000333221100554477668899aabbccddeeff060000',
          'hex',
        ),
        Buffer.from(
          'Acme\0T10\0SN-42\0\0\x02\x08\x02\0\x01\x02\0\x03Acme\0Board\0B-1\0\0\x7f\x04\0\0\0\0',
          'latin1',
        ),
      ]),
    ],
    run: (input) =>
      nonEmpty(Object.values(parseSmbios(input)).filter(Boolean)).forEach((fact) =>
        assert.match(fact, /^[^\0]*$/),
      ),
  },
  usb: {
    seeds: [
      Buffer.from(
        `1201${'00'.repeat(16)}09022900020100803209040000010301010007058103080008090401000108065000`,
        'hex',
      ),
    ],
    run: (input) =>
      nonEmpty(parseInterfaces(input)).forEach(({ code }) => assert.match(code, /^[\da-f]{6}$/)),
  },
  wire: {
    seeds: records.map((record) =>
      encodeMessage(makeQuery(record.name, 'ANY', { id: 1, answers: [record] })),
    ),
    run: (input) => nonEmpty(decodeMessage(input).answers).forEach(survives),
  },
  zone: {
    seeds: [
      ...records.map((record) => Buffer.from(formatRecord(record))),
      ...String(zone)
        .split('\n')
        .map((line) => Buffer.from(`a ${line}`)),
      zone.subarray(0, 300),
    ],
    run: (input) => nonEmpty(parseZone(input, { origin: 'test', ttl: 1 })).forEach(survives),
  },
};
