import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import {
  linkSync,
  mkdirSync,
  readdirSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { hostId } from '../../agent/identity.js';
import { ResultInbox } from '../../agent/results/result-inbox.js';
import { SILENT } from '../../support/log.js';
import { must } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';

const SEEN_BY_USER = { machineId: 'machine', macs: ['00:11:22:33:44:55'] };

async function service(status = 200) {
  const [folder, dataDir, received, warnings] = [scratch(), scratch(), [], []];
  const server = createServer(async (request, response) => {
    const record = await json(request);
    received.push(record);
    response.writeHead(status).end(JSON.stringify({ id: record.id }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  defer(() => server.close());
  const url = new URL(`http://127.0.0.1:${server.address().port}/`);
  const id = hostId(dataDir, { ...SEEN_BY_USER, serialNumber: 'SN-42' }, true);
  const record = { id: randomUUID(), host: { id: hostId(scratch(), SEEN_BY_USER, false) } };
  const inbox = new ResultInbox(folder, dataDir, {
    ...SILENT,
    warn: (text) => warnings.push(text),
  });
  return {
    folder,
    id,
    received,
    warnings,
    newPath: () => `${folder}/1-${randomUUID()}.json`,
    copy: (more = {}) => JSON.stringify({ format: 1, server: url.href, record, ...more }),
    flush: () => inbox.flush({ url }, () => ['credential'], new AbortController().signal),
  };
}

it("sends a user's record under the agent's id, and drops what is not its to send", async () => {
  const { folder, id, received, warnings, newPath, copy, flush } = await service();
  const elsewhere = copy({ server: 'http://127.0.0.1:1/' });
  const foreign = copy({ record: { id: randomUUID(), host: { id: 'another' } } });
  for (const text of [copy(), elsewhere, foreign, copy({ uptime: { ms: 1 } }), 'null', 'secret'])
    writeFileSync(newPath(), text);
  await flush();
  expect([received, readdirSync(folder)]).toMatchObject([[{ host: { id } }], []]);
  expect(warnings.map((text) => /another \w+|no test record|secret/.exec(text)[0]).sort()).toEqual([
    'another machine',
    'another server',
    ...Array(3).fill('no test record'),
  ]);
});

it('keeps a copy while the server is in trouble', async () => {
  const { folder, newPath, copy, flush } = await service(503);
  writeFileSync(newPath(), copy());
  await expect(flush()).rejects.toThrow(/503/);
  expect(readdirSync(folder)).toHaveLength(1);
});

it('reads and deletes nothing but plain files within the limit', async () => {
  const { folder, received, warnings, newPath, copy, flush } = await service();
  const [outside, huge] = [scratch(), newPath()];
  for (const name of ['hard', 'soft']) writeFileSync(`${outside}/${name}`, copy());
  linkSync(`${outside}/hard`, newPath());
  symlinkSync(outside, newPath(), 'junction');
  mkdirSync(newPath());
  writeFileSync(huge, copy());
  truncateSync(huge, 8 * 2 ** 20 + 1);
  if (process.platform !== 'win32') {
    symlinkSync(`${outside}/soft`, newPath());
    await must('mkfifo', [newPath()]);
  }
  const before = readdirSync(folder);
  await flush();
  expect([received, warnings, readdirSync(folder), readdirSync(outside)]).toEqual([
    [],
    [],
    before,
    ['hard', 'soft'],
  ]);
});
