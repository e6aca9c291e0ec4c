import { once } from 'node:events';
import { WebSocket } from 'ws';
import { reader, snapshot } from './fixtures.js';
import { until } from './process.js';
import { defer } from './scope.js';

/** An agent's socket that says only what a test tells it to. */
export async function connect({ url }, credential: string, options = {}) {
  const socket = new WebSocket(`${url}api/v1/agent`, 'rollcall.v1', {
    headers: { authorization: `Bearer ${credential}` },
    ...options,
  });
  defer(() => socket.terminate());
  const [inbox, manifests] = [[], []];
  socket.on('message', (data) => {
    const message = JSON.parse(String(data));
    if (message.type === 'manifest') manifests.push(message.manifest);
    else inbox.push(message);
  });
  socket.on('close', (code, reason) =>
    inbox.push({ type: 'closed', code, reason: String(reason) }),
  );
  await once(socket, 'open');
  const next = () => until(() => inbox.shift());
  const say = (message) => (
    socket.send(typeof message === 'string' ? message : JSON.stringify(message)),
    next()
  );
  return { socket, manifests, next, say, welcome: await next() };
}

/** Enrols a host, connects it and sends its first snapshot. */
export async function join(
  server,
  id: string,
  { devices = [reader], marks = { firmware: id }, tags = {}, token = '', ...facts } = {},
) {
  const { host } = snapshot([], { id, name: id, ...facts });
  const { credential, error } = await server.send(
    'POST',
    'enroll',
    { host, marks, tags },
    token || (await server.token('enroll')),
  );
  if (error) throw new Error(error);
  const link = await connect(server, credential);
  const first = { type: 'snapshot', stream: 's', seq: 0, mark: 'm0', host, devices, probes: [] };
  await link.say(first);
  let seq = 0;
  const change = (delta) =>
    link.say({ type: 'delta', seq: ++seq, mark: `m${seq}`, upsert: [], remove: [], ...delta });
  return {
    ...link,
    credential,
    first,
    change,
    plug: (device = reader) => change({ upsert: [device] }),
    pull: (device = reader) => change({ remove: [device.id] }),
    async leave() {
      link.socket.terminate();
      await until(async () => !(await server.get(`hosts/${id}`)).online);
    },
  };
}
