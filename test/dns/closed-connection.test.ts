import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, it } from 'vitest';
import { DnsClient } from '../../dns/client/client.js';
import { makeQuery } from '../../dns/message/message.js';
import { Name } from '../../dns/name.js';
import { frame, unframe } from '../../dns/transport/framing.js';
import { defer } from '../rigs/scope.js';

const [NOERROR, YXRRSET] = [0, 7];
const QUERY = makeQuery('plant.test', 'A');
const UPDATE = { zone: Name.from('plant.test'), operations: [] };

/** The server meets each request with the next step: an RCODE, or it closes the connection. */
async function scripted(steps: (number | 'close')[], attempts = 1) {
  const server = createServer((socket) => {
    const answer = (wire) => {
      const step = steps.shift() ?? 'close';
      if (step === 'close') return socket.destroy();
      wire[2] |= 0x80;
      wire[3] = step;
      socket.write(frame(wire));
    };
    socket.on('data', unframe(answer));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = new DnsClient({
    server: { host: '127.0.0.1', port: server.address().port },
    transport: 'tcp',
    attempts,
  });
  defer(() => {
    client.close();
    server.close();
  });
  return client;
}

it('asks again when a server that has answered closes the connection', async () => {
  const client = await scripted([NOERROR, 'close', NOERROR]);
  await client.send(QUERY);
  expect((await client.send(QUERY)).message.rcode).toBe('NOERROR');
});

it('gives up on a server that closes without answering', async () => {
  const client = await scripted([NOERROR, 'close', 'close', NOERROR]);
  await client.send(QUERY);
  await expect(client.send(QUERY)).rejects.toMatchObject({ code: 'NETWORK' });
});

it('does not ask again after its own close', async () => {
  const client = await scripted([NOERROR, NOERROR, NOERROR]);
  await client.send(QUERY);
  const asked = client.send(QUERY);
  client.close();
  await expect(asked).rejects.toMatchObject({ code: 'NETWORK' });
});

it('does not silently repeat an update that the server may have applied', async () => {
  const client = await scripted([NOERROR, 'close', NOERROR]);
  await client.send(QUERY);
  await expect(client.update(UPDATE)).rejects.toMatchObject({ code: 'NETWORK' });
});

it('does not call an update refused when its own first copy may be the reason', async () => {
  const client = await scripted(['close', YXRRSET, YXRRSET], 2);
  await expect(client.update(UPDATE)).rejects.toMatchObject({ code: 'UNVERIFIED' });
  await expect(client.update(UPDATE)).rejects.toMatchObject({ code: 'REFUSED', rcode: 'YXRRSET' });
});
