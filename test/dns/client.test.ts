import { expect, it } from 'vitest';
import { makeQuery } from '../../dns/message/message.js';
import { makeRecord } from '../../dns/message/record.js';
import { signMessage } from '../../dns/tsig/tsig.js';
import { keyFile, readKey, toolsFor } from '../rigs/dns.js';
import { freePort } from '../rigs/process.js';
import { reply, scriptedServer } from '../rigs/scripted-dns.js';

const query = makeQuery('a.test', 'TXT');
const answers = (text: string) => [makeRecord(`a.test. 1 TXT ${text}`)];

it('waits past replies with another id, another question or no sense', async () => {
  const { port } = await scriptedServer((request) => [
    reply(request, { id: request.id ^ 1, answers: answers('id') }),
    reply(request, {
      questions: makeQuery('b.test', 'TXT').questions,
      answers: answers('question'),
    }),
    Buffer.concat([reply(request), Buffer.from('junk')]),
    reply(request, { answers: answers('real') }),
  ]);
  expect((await toolsFor(port).client().send(query)).message.answers).toEqual(answers('real'));
});

it('does not believe an unsigned or wrongly signed reply to a signed request', async () => {
  const forged = readKey(keyFile('admin'));
  for (const sign of [
    (wire) => wire,
    (wire) => signMessage(wire, forged, Math.floor(Date.now() / 1000)).wire,
  ]) {
    const { port } = await scriptedServer((request) => [sign(reply(request))]);
    await expect(toolsFor(port, keyFile('admin')).client().send(query)).rejects.toMatchObject({
      code: 'UNVERIFIED',
    });
  }
});

it('signs each retry afresh, once', async () => {
  const { port, requests } = await scriptedServer(() => []);
  await expect(
    toolsFor(port, keyFile('admin')).client({ timeoutMs: 30 }).send(query),
  ).rejects.toMatchObject({
    code: 'TIMEOUT',
  });
  await expect
    .poll(() => new Set(requests.map(({ tsig }) => tsig.record.data.mac.toString('hex'))).size)
    .toBe(3);
});

it.each(['udp', 'tcp'])('says when nothing listens, over %s', async (transport) => {
  // On Windows, libuv ignores "port unreachable" on a UDP socket.
  const isSilent = transport === 'udp' && process.platform === 'win32';
  // Windows tries a refused connection again for about 2 s.
  const client = toolsFor(await freePort()).client({
    transport,
    timeoutMs: isSilent ? 30 : 10_000,
  });
  await expect(client.send(query)).rejects.toMatchObject(
    isSilent
      ? { code: 'TIMEOUT' }
      : { message: expect.stringMatching(/nothing listens on that port/) },
  );
});
