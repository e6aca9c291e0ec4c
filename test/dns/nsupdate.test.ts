import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { readKey } from '../../dns/tsig/key-file.js';
import { destinationOf } from '../../app/update-destination.js';
import {
  decodeMessage,
  encodeMessage,
  formatRecord,
  makeRecord,
  Resolver,
} from '../../dns/index.js';
import { parseUpdateScript } from '../../dns/text/update-script.js';
import { startEmbedded, ZONE } from '../rigs/dns.js';
import { describeWith } from '../rigs/peers.js';
import { freePort, must } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';

describeWith(['dig'], 'beside nsupdate', () => {
  it.each([
    'TXT note="two words"',
    'TXT note="one" a"b',
    'TXT v=DKIM1; k=rsa f(x)',
    'TXT "a"b "c d"',
    'HINFO a="b c"',
    'HTTPS 1 . alpn="h2,h3" key667="a b"',
  ])('reads %s alike', async (data) => {
    const line = `update add a.test 1 ${data}\n`;
    const shown = await must('nsupdate', [], { input: `${line}show\n` });
    const [{ operations }] = parseUpdateScript(`${line}send\n`, 'script');
    expect(operations.map(formatRecord)).toEqual([
      formatRecord(makeRecord(/^a\.test.*/m.exec(shown)[0])),
    ]);
  });

  it('reads the same key from either K file', async () => {
    const secret = Buffer.alloc(32, 7).toString('base64');
    const base = `${scratch()}/Kadmin.+163+00000`;
    writeFileSync(`${base}.key`, `admin. IN KEY 512 3 163 ${secret}\n`);
    writeFileSync(
      `${base}.private`,
      `Private-key-format: v1.3\nAlgorithm: 163 (HMAC_SHA256)\nKey: ${secret}\nBits: AAA=\n`,
    );
    for (const file of [`${base}.private`, `${base}.key`]) {
      const dns = await startEmbedded({ keys: [readKey(file)] });
      expect(await dns.nsupdate([`update add a.${ZONE} 5 TXT a`], ['-k', file])).toMatchObject({
        status: 0,
      });
    }
    writeFileSync(`${base}.private`, 'Private-key-format: v1.3\nAlgorithm: 13 (ECDSAP256SHA256)\n');
    expect(() => readKey(`${base}.private`)).toThrow(/SIG\(0\) is not supported/);
  });

  it('advises on transfers when one is refused', async () => {
    const { port } = await startEmbedded();
    await expect(new Resolver({ servers: [`127.0.0.1:${port}`] }).transfer(ZONE)).rejects.toThrow(
      /allow-transfer/,
    );
  });
});

it('sends from the port that "local" gives', async () => {
  const server = createSocket('udp4');
  defer(() => server.close());
  await once(server.bind(0, '127.0.0.1'), 'listening');
  const ports = [];
  server.on('message', (wire, from) => {
    ports.push(from.port);
    server.send(
      encodeMessage({ ...decodeMessage(wire), flags: { qr: true } }),
      from.port,
      from.address,
    );
  });
  const port = await freePort();
  const script = `server 127.0.0.1 ${server.address().port}\nlocal 127.0.0.1 ${port}\nzone test\ndel a.test\nsend`;
  const [update] = parseUpdateScript(script, 'script');
  const { client } = await destinationOf(update, {});
  await client.update(update);
  await client.update(update);
  expect(ports).toEqual([port, port]);
});

it('keeps a realm until a bare "realm" drops it', () => {
  const updates = parseUpdateScript(
    'realm PLANT.TEST\ndel a.test\nsend\nrealm\ndel a.test\nsend',
    'script',
  );
  expect(updates.map(({ realm }) => realm)).toEqual(['PLANT.TEST', undefined]);
});
