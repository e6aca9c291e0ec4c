import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { defer } from '../rigs/scope.js';

/**
 * `cut` ends each connection, and refuses new ones. `stalled` holds the data back until the link is
 * up again. `silent` loses each connection for good and tells neither end, as a firewall does that
 * has forgotten it.
 */
export type LinkState = 'up' | 'cut' | 'stalled' | 'silent';

/** A TCP link on loopback that can fail. `target` gives the port for each new connection. */
export async function startRelay(
  target: () => number,
  tap?: (client: Socket, server: Socket) => void,
) {
  const carried = new Set<Socket>();
  const lost = new Set<Socket>();
  let state: LinkState = 'up';

  function applyState(socket: Socket) {
    if (state === 'up') socket.resume();
    else if (state === 'cut') socket.destroy();
    else if (state === 'stalled') socket.pause();
    else {
      carried.delete(socket);
      lost.add(socket);
    }
  }

  function forward(from: Socket, to: Socket) {
    carried.add(from);
    from.on('error', () => {});
    from.on('data', (chunk) => {
      if (!lost.has(from)) to.write(chunk);
    });
    from.on('close', () => {
      if (!lost.has(from)) to.destroy();
      carried.delete(from);
      lost.delete(from);
    });
    applyState(from);
  }

  const listener = createServer({ noDelay: true }, (client) => {
    if (state === 'cut') return client.resetAndDestroy();
    const server = connect({ host: '127.0.0.1', port: target(), noDelay: true });
    tap?.(client, server);
    forward(client, server);
    forward(server, client);
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  defer(() => {
    listener.close();
    for (const socket of [...carried, ...lost]) socket.destroy();
  });
  return {
    port: listener.address().port,
    set(next: LinkState) {
      state = next;
      for (const socket of carried) applyState(socket);
    },
    /** Whether the connection that the target sees coming from `port` still gets through. */
    carries: (port: number) => [...carried].some((socket) => socket.localPort === port),
  };
}
