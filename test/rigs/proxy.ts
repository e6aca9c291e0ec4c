import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { which } from './paths.js';
import { freePort, start } from './process.js';
import { defer, scratch } from './scope.js';

export const PROXY_PASSWORD = 'Sesame-4711';
const PROXY_SOURCE = '127.0.0.2';

/** A real tinyproxy that wants a password. */
export async function startProxy(moreConfiguration = '') {
  const port = await freePort();
  const file = `${scratch()}/tinyproxy.conf`;
  writeFileSync(
    file,
    `Port ${port}\nListen 127.0.0.1\nBind ${PROXY_SOURCE}\nTimeout 600\nMaxClients 100\nLogLevel Info\nBasicAuth line3 ${PROXY_PASSWORD}\n${moreConfiguration}\n`,
  );
  const launch = async () => {
    const tinyproxy = start(which('tinyproxy'), ['-d', '-c', file]);
    await tinyproxy.waitFor(/Accepting connections/);
    return tinyproxy;
  };
  const url = `http://line3:${PROXY_PASSWORD}@127.0.0.1:${port}`;
  return { origin: `http://127.0.0.1:${port}`, url, launch, tinyproxy: await launch() };
}

/**
 * A port that leads to `port` only for the proxy. Any other connection is reset, or left without an
 * answer.
 */
export async function startFirewall(port: number, others: 'reset' | 'ignored' = 'reset') {
  const filter = (client: Socket) => {
    client.on('error', () => {});
    if (client.remoteAddress !== PROXY_SOURCE)
      return others === 'reset' ? client.resetAndDestroy() : client.resume();
    const inner = connect(port, '127.0.0.1').on('error', () => client.destroy());
    client.on('close', () => inner.destroy());
    return client.pipe(inner).pipe(client);
  };
  const outer = await freePort();
  // Linux leads a connection to 0.0.0.0 back to its own source address.
  for (const address of ['127.0.0.1', PROXY_SOURCE]) {
    const firewall = createServer(filter).listen(outer, address);
    await once(firewall, 'listening');
    defer(() => void firewall.close());
  }
  return outer;
}
