import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { decodeMessage, encodeMessage } from '../../dns/index.js';
import { freePort, rollcall } from '../rigs/process.js';
import { defer } from '../rigs/scope.js';

/**
 * A slow server that refuses any change to `no.test`. It notes when it gets and when it answers
 * each update.
 */
async function runScript(lines) {
  const server = createSocket('udp4');
  defer(() => server.close());
  await once(server.bind(0, '127.0.0.1'), 'listening');
  const events = new Set();
  server.on('message', async (wire, from) => {
    const request = decodeMessage(wire);
    const label = String(request.authorities[0].name).split('.')[0];
    events.add(`got ${label}`);
    await sleep(30);
    events.add(`answered ${label}`);
    const reply = {
      ...request,
      flags: { qr: true },
      rcode: label === 'no' ? 'REFUSED' : 'NOERROR',
    };
    server.send(encodeMessage(reply), from.port, from.address);
  });
  const input = [`server 127.0.0.1 ${server.address().port}`, 'zone test', ...lines, ''].join('\n');
  return { ...(await rollcall(['dns', 'update'], { input })), events: [...events] };
}

const deletions = (...labels) => labels.map((label) => `del ${label}.test\nsend`);
const inTurn = (...labels) => labels.flatMap((label) => [`got ${label}`, `answered ${label}`]);

it('sends each update after the answer to the one before, and none after a refusal', async () => {
  const { status, stderr, events } = await runScript(deletions('a', 'b', 'no', 'c'));
  expect(events).toEqual(inTurn('a', 'b', 'no'));
  expect(stderr).toMatch(
    /line 7: .*REFUSED.* 2 earlier updates applied; nothing after it was sent/,
  );
  expect(status).toBe(3);
});

it('reports an update that cannot be encoded in its own turn', async () => {
  const tooLong = Array(300).fill(`add big.test 1 TXT ${'x'.repeat(250)}`);
  const { status, stderr, events } = await runScript([
    ...deletions('a'),
    ...tooLong,
    'send',
    ...deletions('b'),
  ]);
  expect(events).toEqual(inTurn('a'));
  expect(stderr).toMatch(/line 5: .*the limit is 65535\. 1 earlier update applied/);
  expect(status).toBe(3);
});

it('keeps the order when the local port changes or is fixed', async () => {
  const lines = [
    ...deletions('a', 'b'),
    `local 127.0.0.1 ${await freePort()}`,
    ...deletions('c', 'd', 'e'),
  ];
  expect(await runScript(lines)).toMatchObject({
    status: 0,
    stdout: '5 updates applied.\n',
    events: inTurn('a', 'b', 'c', 'd', 'e'),
  });
});
