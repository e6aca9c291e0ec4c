import { request } from 'node:http';
import { expect, it } from 'vitest';
import { Panel } from '../../station/panel.js';
import { servePage } from '../../station/web/server.js';
import { rollcall } from '../rigs/process.js';
import { defer } from '../rigs/scope.js';

const YES = JSON.stringify({ promptId: 1, text: 'yes' });

async function askingStation() {
  const panel = new Panel();
  const page = await servePage(
    panel,
    () => {},
    0,
    new URL('../../dist/station/web/page/', import.meta.url),
  );
  defer(page.close);
  const answer = panel.ask({ type: 'yes-no', text: 'Is it lit?' }, new AbortController().signal);
  const post = (path: string, body: string, headers = {}) =>
    new Promise((resolve, reject) => {
      request(new URL(path, page.link), { method: 'POST', headers }, (reply) =>
        resolve(reply.resume().statusCode),
      )
        .on('error', reject)
        .end(body);
    });
  return { link: page.link, answer, post };
}

it.each([
  ['no secret', '/answer', YES, {}, 404],
  ['a wrong secret', `/${'0'.repeat(32)}/answer`, YES, {}, 404],
  ['another Host', 'answer', YES, { host: 'plant.example' }, 403],
  ['another Origin', 'answer', YES, { origin: 'http://plant.example' }, 403],
  ['a hidden Origin', 'answer', YES, { origin: 'null' }, 403],
  ['an oversized body', 'answer', YES + ' '.repeat(5000), {}, 413],
  [
    'an oversized body in chunks',
    'answer',
    YES + ' '.repeat(5000),
    { 'transfer-encoding': 'chunked' },
    413,
  ],
  ['broken JSON', 'answer', '{', {}, 400],
  ['no fields', 'answer', 'null', {}, 400],
  ['neither yes nor no', 'answer', '{"promptId":1,"text":"maybe"}', {}, 400],
  ["another question's id", 'answer', '{"promptId":0,"text":"yes"}', {}, 409],
])('refuses an answer with %s, and goes on asking', async (_what, path, body, headers, status) => {
  const { post, answer } = await askingStation();
  expect(await post(path, body, headers)).toBe(status);
  expect(await post('answer', '{"promptId":1,"text":"no"}')).toBe(204);
  expect(await answer).toBe('no');
});

it('has a new secret on loopback at each start', async () => {
  const links = [(await askingStation()).link, (await askingStation()).link];
  for (const link of links) expect(link).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/[\da-f]{32}\/$/);
  expect(new URL(links[0]).pathname).not.toBe(new URL(links[1]).pathname);
});

it('says what to do about a port that is taken, and about --web alone', async () => {
  const { port } = new URL((await askingStation()).link);
  const args = ['check', '--require', 'fingerprint', '--web'];
  expect(await rollcall([...args, '--station', '--port', port])).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/already in use\. Choose another with --port N/),
  });
  expect(await rollcall(args)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('give --station too'),
  });
});
