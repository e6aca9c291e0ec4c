import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, it, vi } from 'vitest';
import { frame, unframe } from '../../dns/transport/framing.js';
import { TcpChannel } from '../../dns/transport/tcp.js';
import { defer } from '../rigs/scope.js';

/** The server echoes a request when told to. Time stands still. */
async function connected() {
  const asked = [];
  const server = createServer((socket) => {
    const note = (wire) => asked.push({ id: wire[1], answer: () => socket.write(frame(wire)) });
    socket.on('data', unframe(note));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const channel = new TcpChannel({ server: { host: '127.0.0.1', port: server.address().port } });
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  defer(() => {
    vi.useRealTimers();
    channel.close();
    server.close();
  });
  const ask = (id, signal?) => {
    const wire = Buffer.alloc(12);
    wire.writeUInt16BE(id);
    channel.exchange({ wire, signal, timeoutMs: 3000, accept: () => true }).catch(() => {});
  };
  const ids = () => asked.map(({ id }) => id);
  return { asked, ask, ids };
}

it('keeps the last ten requests back, and sends one for each reply', async () => {
  const { asked, ask, ids } = await connected();
  for (let id = 1; id <= 13; id++) ask(id);
  await expect.poll(ids).toEqual([1, 2, 3]);
  asked[1].answer();
  await expect.poll(ids).toEqual([1, 2, 3, 4]);
});

it('does not let a slow reply hold up the others, and sends none that was given up', async () => {
  const { ask, ids } = await connected();
  const givenUp = new AbortController();
  ask(1);
  ask(2, givenUp.signal);
  ask(3);
  ask(4);
  givenUp.abort();
  vi.advanceTimersByTime(40);
  await expect.poll(ids).toEqual([1, 3, 4]);
});
