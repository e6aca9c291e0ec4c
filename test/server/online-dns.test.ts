import { expect, it, vi } from 'vitest';
import { Name } from '../../dns/name.js';
import { onlineReader } from '../../dnssd/online.js';
import { updateAccess } from '../../dnssd/zone-access.js';
import { OnlineDns } from '../../server/online-dns.js';
import { startEmbedded, ZONE } from '../rigs/dns.js';
import { defer } from '../rigs/scope.js';

const HOST = Name.from(`tab-1.${ZONE}`);

/** A server that has said that the host is online. `pass` moves the clock, and then makes one. */
async function running() {
  vi.useFakeTimers({ toFake: ['Date'] });
  defer(() => void vi.useRealTimers());
  const direct = updateAccess(
    (await startEmbedded()).client({ transport: 'tcp' }),
    Name.from(ZONE),
  );
  const access = { ...direct, update: vi.fn(direct.update) };
  const { signal } = new AbortController();
  const read = () => onlineReader(access.read, Date.now() / 1000)(HOST, undefined);
  const pass = async (server, seconds, lostAt?) => {
    vi.setSystemTime(Date.now() + seconds * 1000);
    server.takeSettled();
    server.set('id', HOST, { online: lostAt === undefined, lastSeen: lostAt ?? Date.now() });
    await server.flush(access, signal);
    await server.vouch(access, true, signal);
    return read();
  };
  const server = new OnlineDns();
  expect(await pass(server, 0)).toEqual({ online: true });
  access.update.mockClear();
  return { server, pass, read, update: access.update };
}

it('says that a host is offline once it has stayed away for 20 s', async () => {
  const { server, pass } = await running();
  const lostAt = Date.now();
  expect(await pass(server, 19, lostAt)).toEqual({ online: true });
  expect(server.waitMs).toBe(1000);
  expect(await pass(server, 1, lostAt)).toEqual({
    online: false,
    since: Math.floor(lostAt / 1000),
  });
});

it('sends nothing for a host that comes back after a restart', async () => {
  const { pass, update } = await running();
  const lostAt = Date.now() - 1;
  const restarted = new OnlineDns();
  await pass(restarted, 40, lostAt);
  expect(await pass(restarted, 1)).toEqual({ online: true });
  expect(update).not.toHaveBeenCalled();
});

it('keeps its word good while it runs, and after an absence waits until it knows', async () => {
  const { server, pass, read } = await running();
  expect(await pass(server, 200)).toEqual({ online: true });
  const lostAt = Date.now();
  vi.setSystemTime(lostAt + 290_000);
  expect(await read()).toEqual({ online: true });
  vi.setSystemTime(lostAt + 300_000);
  const restarted = new OnlineDns();
  expect(await pass(restarted, 44, lostAt)).toBeUndefined();
  expect(await pass(restarted, 1, lostAt)).toMatchObject({ online: false });
});
