import { setImmediate as turn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { Name } from '../../dns/name.js';
import { inTurn } from '../../dnssd/in-turn.js';

function server() {
  const asked = [];
  const reader = inTurn({
    read: (_, type) => new Promise((answer, fail) => asked.push({ type, answer, fail })),
  });
  return { asked, read: (type) => reader.read(Name.from('a.test'), type) };
}

it('sends a few reads one after another, and gives each its own answer', async () => {
  const { asked, read } = server();
  const answers = Promise.all(['A', 'TXT'].map(read));
  await turn();
  expect(asked).toHaveLength(1);
  asked[0].answer(['address']);
  await turn();
  asked[1].answer(['text']);
  expect(await answers).toEqual([['address'], ['text']]);
});

it('does not make many reads wait for each other', async () => {
  const { asked, read } = server();
  for (let n = 0; n < 30; n++) void read('TXT');
  await turn();
  expect(asked).toHaveLength(21);
});

it('fails the waiting reads with the one before them, and then starts afresh', async () => {
  const { asked, read } = server();
  const answers = Promise.allSettled(['A', 'TXT'].map(read));
  await turn();
  asked[0].fail(new Error('No answer.'));
  expect((await answers).map(({ status }) => status)).toEqual(['rejected', 'rejected']);
  void read('PTR');
  await turn();
  expect(asked.map(({ type }) => type)).toEqual(['A', 'PTR']);
});
