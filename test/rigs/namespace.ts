import { freePort, must, start } from './process.js';
import { scratch } from './scope.js';

/**
 * A network and mount namespace of the test's own, with only loopback. `within` goes in front of a
 * command.
 */
export async function startNamespace() {
  const holder = start('unshare', [
    '--net',
    '--mount',
    'sh',
    '-c',
    'ip link set lo up && echo ready && exec cat',
  ]);
  await holder.waitFor(/ready/);
  const within = ['nsenter', '--target', String(holder.child.pid), '--net', '--mount'];
  return {
    within,
    must: (args: string[], options = {}) => must(within[0], [...within.slice(1), ...args], options),
    start: (args: string[], options = {}) =>
      start(within[0], [...within.slice(1), ...args], { detached: true, ...options }),
    /** A port on this machine's loopback that leads to a TCP port inside. */
    async expose(inner: number) {
      const [socket, port] = [`${scratch()}/socket`, await freePort()];
      await this.start([
        'socat',
        '-d',
        '-d',
        `UNIX-LISTEN:${socket},fork`,
        `TCP:127.0.0.1:${inner},nodelay`,
      ]).waitFor(/listening/);
      await start(
        'socat',
        ['-d', '-d', `TCP-LISTEN:${port},bind=127.0.0.1,fork,reuseaddr,nodelay`, `UNIX:${socket}`],
        {
          detached: true,
        },
      ).waitFor(/listening/);
      return port;
    },
  };
}
