// RFC 6762's rules for one responder, on a link that is only a list of what was sent.
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { decodeMessage, encodeMessage, makeMessage } from '../../dns/message/message.js';
import { Name } from '../../dns/name.js';
import { makeRecord } from '../../dns/message/record.js';
import { onLinkTest } from '../../dns/multicast/interfaces.js';
import { decodePacket, encodeQueries } from '../../dns/multicast/packet.js';
import { Responder } from '../../dns/multicast/responder.js';
import { ServiceCache } from '../../dns/multicast/service-cache.js';

const NAME = Name.from('a._x._tcp.local');
const SERVICE = NAME.parent!;
const txt = (text: string) => makeRecord(`${NAME} 120 TXT ${text}`);
const pointer = (ttl = 120) => makeRecord(`${SERVICE} ${ttl} PTR ${NAME}`);
const question = (name: Name, type: string) => ({ name, type, class: 'IN' });
const packet = (parts) => decodePacket(encodeMessage(makeMessage({ id: 7, ...parts })));
const response = (...answers) => packet({ flags: { qr: true }, answers });
const BROWSE = { questions: [question(SERVICE, 'PTR')] };

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => void vi.useRealTimers());

function startResponder(afterMs = 5000) {
  const sent = [];
  const lost = [];
  const send = (wire, to) => sent.push({ at: performance.now(), to, ...decodeMessage(wire) });
  const responder = new Responder({ addresses: [], send }, (names) =>
    lost.push(...names.map(String)),
  );
  responder.claim([{ name: NAME, records: [txt('m')], shared: [pointer()] }]);
  const during = (ms: number) => {
    vi.advanceTimersByTime(ms);
    return sent.splice(0);
  };
  const hear = (heard, port = 5353) => responder.receive(heard, { address: '192.0.2.2', port });
  return { responder, lost, during, hear, atStart: during(afterMs) };
}

describe('a responder', () => {
  it('probes three times and announces twice, flushing only its unique records', () => {
    const { atStart } = startResponder();
    expect(atStart.map(({ at }) => at - atStart[0].at)).toEqual(
      [0, 250, 500, 750, 1750].map((ms) => expect.closeTo(ms, -1)),
    );
    expect(atStart.map(({ authorities }) => authorities.length)).toEqual([1, 1, 1, 0, 0]);
    expect(atStart[3].answers.map((record) => `${record.type} ${record.class}`)).toEqual([
      'TXT CLASS32769',
      'PTR IN',
    ]);
  });

  it('leaves out a known answer, unless half of its life is gone', () => {
    const { hear, during } = startResponder();
    hear(packet({ ...BROWSE, answers: [pointer(60)] }));
    expect(during(2000)).toEqual([]);
    hear(packet({ ...BROWSE, answers: [pointer(59)] }));
    expect(during(2000)).toMatchObject([
      { answers: [{ type: 'PTR' }], additionals: [{ type: 'TXT' }] },
    ]);
  });

  it('waits for the known answers that follow a truncated query', () => {
    const { hear, during } = startResponder();
    hear(packet({ ...BROWSE, flags: { tc: true } }));
    expect(during(390)).toEqual([]);
    hear(packet({ answers: [pointer()] }));
    expect(during(2000)).toEqual([]);
  });

  it('waits anew after each further truncated packet', () => {
    const { hear, during } = startResponder();
    hear(packet({ ...BROWSE, flags: { tc: true } }));
    during(300);
    hear(packet({ flags: { tc: true } }));
    expect(during(390)).toEqual([]);
    expect(during(120)).toMatchObject([{ answers: [{ type: 'PTR' }] }]);
  });

  it('answers one program although another on its machine knows the answer', () => {
    const { hear, during } = startResponder();
    hear(packet(BROWSE));
    hear(packet({ ...BROWSE, answers: [pointer()] }));
    expect(during(2000)).toMatchObject([{ answers: [{ type: 'PTR' }] }]);
  });

  it.each([false, true])(
    'hurries only the defence of a name, in a probe with other questions (TC: %s)',
    (tc) => {
      const { hear, during } = startResponder();
      const questions = [question(NAME, 'ANY'), question(SERVICE, 'PTR')];
      const probe = packet({ flags: { tc }, questions, authorities: [txt('z')] });
      const answered = (ms: number) =>
        during(ms).flatMap(({ answers }) => answers.map(({ type }) => type));
      hear(probe);
      expect(answered(10)).toEqual(['TXT']);
      expect(answered(500)).toEqual(['PTR']);
      hear(probe);
      expect(answered(500)).toEqual(['TXT']);
    },
  );

  it('answers a flood of queries once a second', () => {
    const { hear, during } = startResponder();
    const sent = Array.from({ length: 290 }).flatMap(() => {
      hear(packet(BROWSE));
      return during(10);
    });
    expect(sent).toHaveLength(3);
  });

  it.each([
    ['z', 0],
    ['a', 2],
  ])('defers to a simultaneous probe only if its data is later: %s', (text, probes) => {
    const { hear, during } = startResponder(251);
    hear(packet({ questions: [question(NAME, 'ANY')], authorities: [txt(text)] }));
    expect(during(990).filter(({ flags }) => !flags.qr)).toHaveLength(probes);
  });

  it('probes again after a conflict, and gives the name up after a second one', () => {
    const { hear, during, lost } = startResponder();
    hear(response(txt('m')));
    expect(during(2000)).toEqual([]);
    hear(response(txt('other')));
    expect([during(251)[0].authorities.length, lost]).toEqual([1, []]);
    hear(response(txt('other')));
    expect([during(5000), lost]).toEqual([[], ['a._x._tcp.local.']]);
  });

  it('waits five seconds before every probe from the fifteenth conflict on, until conflicts stop', () => {
    const { responder, hear, during } = startResponder(0);
    responder.claim([]);
    const waitAndLose = () => {
      const start = performance.now();
      responder.claim([{ name: NAME, records: [txt('m')], shared: [] }]);
      while (during(0).length === 0) vi.advanceTimersToNextTimer();
      hear(response(txt('other')));
      return performance.now() - start >= 5000;
    };
    expect(Array.from({ length: 20 }, waitAndLose)).toEqual([
      ...Array(15).fill(false),
      ...Array(5).fill(true),
    ]);
    during(10_001);
    expect(waitAndLose()).toBe(false);
  });

  it('says goodbye at once', () => {
    const { responder, during } = startResponder();
    responder.claim([]);
    expect(during(0)[0].answers).toContainEqual(expect.objectContaining({ type: 'PTR', ttl: 0 }));
  });

  it('denies a type that its name lacks, and gives a plain resolver a plain reply', () => {
    const { hear, during } = startResponder();
    hear(packet({ questions: [question(NAME, 'A')] }), 40_000);
    expect(during(0)).toMatchObject([
      {
        id: 7,
        to: { port: 40_000 },
        questions: [{ type: 'A' }],
        answers: [{ type: 'NSEC', class: 'IN', ttl: 10 }],
      },
    ]);
  });

  it('answers a plain resolver that asks up to eight questions at once', () => {
    const { hear, during } = startResponder();
    const questions = [question(SERVICE, 'PTR'), ...Array(7).fill(question(NAME, 'TXT'))];
    hear(packet({ questions }), 40_000);
    expect(during(0)).toMatchObject([
      { questions: { length: 8 }, answers: [{ type: 'PTR' }, { type: 'TXT' }] },
    ]);
    hear(packet({ questions: [...questions, question(NAME, 'A')] }), 40_000);
    expect(during(2000)).toEqual([]);
  });
});

it('forgets an instance one second after its goodbye, and asks again for one that is about to expire', () => {
  const cache = new ServiceCache([SERVICE]);
  cache.hear(response(pointer(), txt('m'), makeRecord(`${NAME} 120 SRV 0 0 0 h.local.`)), 0);
  expect(cache.takeQuestions(95_000)).toEqual([]);
  expect(cache.takeQuestions(99_000).map(({ type }) => type)).toEqual(['PTR', 'TXT', 'SRV']);
  cache.hear(response(pointer(0)), 100_000);
  cache.expire(100_999);
  expect(cache.instances).toHaveLength(1);
  cache.expire(101_000);
  expect(cache.instances).toEqual([]);
});

it('doubles the wait between questions for a missing record, and starts anew once it has come', () => {
  const cache = new ServiceCache([SERVICE]);
  const secondsAsked = (from: number, length: number) =>
    Array.from({ length }, (_, n) => from + n).filter((second) => {
      cache.expire(second * 1000);
      return cache.takeQuestions(second * 1000).length > 0;
    });
  cache.hear(response(pointer(4500), makeRecord(`${NAME} 4500 TXT m`)), 0);
  expect(secondsAsked(0, 300)).toEqual([1, 2, 4, 8, 16, 32, 64, 128, 256]);
  cache.hear(response(makeRecord(`${NAME} 2 SRV 0 0 0 h.local.`)), 300_000);
  expect(secondsAsked(300, 10)).toEqual([302, 303, 305, 309]);
});

it('marks every packet of a long list of known answers as truncated, but the last', () => {
  const wires = encodeQueries([BROWSE, ...Array(250).fill({ answers: [pointer()] })]);
  expect(wires.map((wire) => decodePacket(wire).isTruncated)).toEqual([true, true, false]);
});

it('reads the rest of a packet that has one unreadable record', () => {
  const wire = encodeMessage(
    makeMessage({ answers: [makeRecord('a. 1 TYPE65280 \\# 1 00'), pointer()] }),
  );
  // It becomes an A record of one octet.
  wire.writeUInt16BE(1, 15);
  expect(decodePacket(wire).answers.map(({ type }) => type)).toEqual(['PTR']);
});

it('hears only senders on its own link', () => {
  const addresses = [{ address: '192.0.2.1', prefix: 24 }];
  const isOnLink = onLinkTest({ name: 'eth0', family: 'IPv4', zone: 'eth0', addresses });
  const senders = [
    '192.0.2.9',
    '169.254.1.1',
    'fe80::1%eth0',
    '198.51.100.1',
    'fe80::1%eth1',
    '2001:db8::1',
  ];
  expect(senders.filter(isOnLink)).toEqual(senders.slice(0, 3));
});
