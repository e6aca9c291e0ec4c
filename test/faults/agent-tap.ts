// Listens to what one machine and the server say to each other, so that neither has to be taken at
// its word.
import type { Socket } from 'node:net';
import { Receiver } from 'ws';

function onMessages(socket: Socket, isServer: boolean, listener: (message) => void) {
  let receiver;
  socket.on('data', (chunk) => {
    // A copy, since unmasking happens in place.
    if (receiver) return receiver.write(Buffer.from(chunk));
    if (!/^upgrade: websocket/im.test(String(chunk))) return;
    receiver = new Receiver({ isServer }).on('message', (data) => listener(JSON.parse(data)));
    receiver.write(Buffer.from(chunk.subarray(chunk.indexOf('\r\n\r\n') + 4)));
  });
}

export function agentTap() {
  const tap = {
    /** The agent's messages for which an acknowledgement came back. */
    acknowledged: [],
    /** The agent's latest connection that a server has welcomed. */
    connection: undefined as Socket | undefined,
    /** While set, the server's answer to a test record ends the connection and never arrives. */
    losesConfirmations: false,
    /** Called with each piece of a request that files a test record. */
    onFiling: undefined as ((text: string) => void) | undefined,
    listen(client: Socket, server: Socket) {
      const sent = new Map();
      onMessages(client, true, (message) => sent.set(message.seq, message));
      onMessages(server, false, ({ type, seq }) => {
        if (type === 'welcome') tap.connection = client;
        if (type === 'ack') tap.acknowledged.push(sent.get(seq));
      });
      let isFiling = false;
      client.on('data', (chunk) => {
        const text = String(chunk);
        isFiling ||= text.startsWith('POST /api/v1/results');
        if (isFiling) tap.onFiling?.(text);
      });
      server.on('data', () => {
        if (isFiling && tap.losesConfirmations) client.destroy();
      });
    },
  };
  return tap;
}
