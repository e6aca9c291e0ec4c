import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { decodeMessage, encodeMessage, makeMessage } from '../../dns/message/message.js';
import { defer } from './scope.js';

export function reply({ id, opcode, questions }, parts = {}) {
  return encodeMessage(makeMessage({ id, opcode, questions, flags: { qr: true }, ...parts }));
}

/**
 * A UDP server that misbehaves as no real one will on request. `script` gives the datagrams to send
 * back.
 */
export async function scriptedServer(script, host = '127.0.0.1') {
  const socket = createSocket(host.includes(':') ? 'udp6' : 'udp4');
  const requests = [];
  socket.on('message', (wire, from) => {
    const request = { ...decodeMessage(wire), from };
    requests.push(request);
    for (const datagram of script(request)) socket.send(datagram, from.port, from.address);
  });
  await once(socket.bind(0, host), 'listening');
  defer(() => socket.close());
  return { port: socket.address().port, requests };
}
