import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it } from 'vitest';
import { ResultSpool } from '../../agent/results/result-spool.js';
import { defer, scratch } from '../rigs/scope.js';

const record = {
  id: randomUUID(),
  time: '2025-01-01T00:00:00.000Z',
  host: { id: 'h', name: 'tablet' },
};

it.each([
  ['a server that names the record', { id: record.id }, {}, true],
  ["the first release's server", {}, { role: 'agent', name: 'tablet', demo: false }, true],
  ['a portal that answers with an empty object', {}, {}, false],
  ['a portal that answers with its own', { success: true }, { role: 'agent' }, false],
  ['a cache that names another record', { id: randomUUID() }, { role: 'agent' }, false],
  ['a proxy that answers null', null, null, false],
])('keeps a record until it is confirmed, with %s', async (_, toResults, toWhoami, isFiled) => {
  const server = createServer((request, response) => {
    request.resume();
    response.end(JSON.stringify(request.url === '/api/v1/whoami' ? toWhoami : toResults));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  defer(() => server.close());
  const spool = new ResultSpool(scratch());
  spool.add({ record });
  const url = new URL(`http://127.0.0.1:${server.address().port}/`);
  const problem = await spool
    .flush({ url }, () => ['token'], new AbortController().signal)
    .catch(String);
  expect(spool.size).toBe(isFiled ? 0 : 1);
  expect(problem).toEqual(
    isFiled ? undefined : expect.stringMatching(/does not confirm the record/),
  );
});
