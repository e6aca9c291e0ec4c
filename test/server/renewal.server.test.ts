import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { connect, createServer } from 'node:tls';
import { expect, it, vi } from 'vitest';
import { ServerCertificate } from '../../server/http/certificate.js';
import { startServer } from '../../server/server.js';
import { openStore } from '../../server/open-store.js';
import { SILENT } from '../../support/log.js';
import { makeCertificate } from '../rigs/certificates.js';
import { describeWith } from '../rigs/peers.js';
import { freePort, must, rollcall } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';
import { Sysroot } from '../rigs/sysroot.js';
import { createToken, startAgent, startCentral } from '../rigs/up.js';

vi.mock('node:dns/promises', { spy: true });

async function servedFingerprint(port: number, host = '127.0.0.1') {
  const socket = connect({ host, port, rejectUnauthorized: false });
  await once(socket, 'secureConnect');
  const { fingerprint256 } = socket.getPeerCertificate();
  socket.destroy();
  return fingerprint256;
}

/**
 * Ends TLS with a key of its own, passes everything on to the server, and keeps what clients sent.
 */
async function startRelay(tls, serverPort: number, port = 0) {
  const relay = { url: '', heard: '' };
  const listener = createServer(
    { cert: readFileSync(tls.cert), key: readFileSync(tls.key) },
    (client) => {
      const inner = connect({ host: '127.0.0.1', port: serverPort, rejectUnauthorized: false });
      inner.on('error', () => client.destroy());
      client.on('error', () => {}).on('close', () => inner.destroy());
      client.on('data', (data) => (relay.heard += data));
      client.pipe(inner).pipe(client);
    },
  );
  await once(listener.listen(port, '127.0.0.1'), 'listening');
  defer(() => void listener.close());
  relay.url = `https://127.0.0.1:${(listener.address() as AddressInfo).port}/`;
  return relay;
}

describeWith(['openssl', 'curl'], 'certificates', () => {
  it('a renewal needs no restart, a pin of the key outlasts it, and a bad pair is not served', async () => {
    const first = await makeCertificate({ days: 5 });
    const renewed = await makeCertificate({ key: first.key });
    const rekeyed = await makeCertificate();
    const server = await startCentral({ args: first.args });
    expect([server.keyPin, server.pin]).toEqual([first.keyPin, first.fingerprint]);
    await must('curl', [
      '-fsk',
      '--noproxy',
      '*',
      '--pinnedpubkey',
      server.keyPin,
      `${server.url}healthz`,
    ]);
    await server.process.waitFor(/certificate expires within 5 days/);
    const viewer = await createToken(server.dataDir, 'viewer');
    const fleet = async (...args) =>
      (await rollcall(['fleet', '--server', server.url, '--token', viewer, ...args])).status;
    const doctor = async (pin: string) =>
      (
        await rollcall([
          'doctor',
          '--sysroot',
          new Sysroot().dir,
          '--server',
          server.url,
          '--pin',
          pin,
        ])
      ).stdout;
    expect(await doctor(first.fingerprint)).toMatch(
      /warn +certificate .*within 5 days.*ends with its renewal/,
    );

    writeFileSync(first.cert, readFileSync(renewed.cert).subarray(0, 300));
    await server.process.waitFor(/not a PEM certificate.*still served/);
    expect(await servedFingerprint(server.port)).toBe(first.fingerprint);
    copyFileSync(renewed.cert, first.cert);
    await expect.poll(() => servedFingerprint(server.port)).toBe(renewed.fingerprint);
    expect(await doctor(first.keyPin)).toMatch(/ok +certificate/);
    expect(await fleet('--pin', first.fingerprint)).toBe(3);

    copyFileSync(rekeyed.cert, first.cert);
    await server.process.waitFor(/mismatch.*still served/);
    expect(await servedFingerprint(server.port)).toBe(renewed.fingerprint);
    copyFileSync(rekeyed.key, first.key);
    await server.process.waitFor(/has a new key/);
    expect(await fleet('--pin', first.keyPin)).toBe(3);
    expect(await fleet('--pin', rekeyed.keyPin, '--pin', first.fingerprint)).toBe(0);
    expect(await fleet('--pin', `${first.keyPin};${rekeyed.fingerprint}`)).toBe(0);
  });

  it('a renewal reaches every address of localhost', async () => {
    // Not every machine has ::1, so localhost gets a second IPv4 address.
    const addresses = ['127.0.0.1', '127.0.0.2'];
    vi.mocked(lookup).mockResolvedValueOnce(addresses.map((address) => ({ address, family: 4 })));
    const first = await makeCertificate();
    const renewed = await makeCertificate({ key: first.key });
    const store = await openStore(`${scratch()}/rollcall.db`);
    defer(() => store.db.destroy());
    const tls = new ServerCertificate(first.cert, first.key);
    const server = await startServer({ store, tls, host: 'localhost', port: 0, log: SILENT });
    defer(() => server.close());
    const served = () =>
      Promise.all(addresses.map((address) => servedFingerprint(Number(server.url.port), address)));
    expect(await served()).toEqual([first.fingerprint, first.fingerprint]);
    copyFileSync(renewed.cert, first.cert);
    await expect.poll(served).toEqual([renewed.fingerprint, renewed.fingerprint]);
  });

  it("a key of another algorithm than the certificate's is refused", async () => {
    const { cert } = await makeCertificate();
    const key = `${scratch()}/key.pem`;
    await must('openssl', ['genpkey', '-algorithm', 'ed25519', '-out', key]);
    expect(
      await rollcall(['server', '--port', '0', '--tls-cert', cert, '--tls-key', key]),
    ).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/not a PEM certificate and its key/),
    });
  });

  it('a credential follows its server to a new name, and goes to nobody who only passes questions on', async () => {
    const tls = await makeCertificate();
    const other = await makeCertificate();
    const frontPort = await freePort();
    const server = await startCentral({
      args: [...tls.args, '--public-url', `https://127.0.0.1:${frontPort}/`],
    });
    const pins = ['--pin', tls.keyPin, '--pin', other.keyPin];
    const viewer = await createToken(server.dataDir, 'viewer');
    const fleet = ['fleet', '--json', '--server', server.url, '--token', viewer, ...pins];
    const hosts = async () => JSON.parse((await rollcall(fleet)).stdout).items;
    const root = new Sysroot();
    const agent = startAgent(server, root, {
      token: await createToken(server.dataDir, 'enroll'),
      args: pins,
    });
    await expect.poll(hosts).toMatchObject([{ name: 'tab-017', online: true }]);
    await agent.stop();
    const { dataDir } = agent;
    const stored = () => JSON.parse(readFileSync(`${dataDir}/credential.json`, 'utf8'));
    const before = stored();
    const doctor = async (url: string, ...args: string[]) =>
      (
        await rollcall([
          'doctor',
          '--sysroot',
          root.dir,
          '--data-dir',
          dataDir,
          '--server',
          url,
          ...args,
        ])
      ).stdout;

    const relay = await startRelay(other, server.port);
    expect(await doctor(relay.url, ...pins)).toMatch(/FAIL +enrolment .*not enrolled/);
    expect(relay.heard).toContain('server-proof');
    expect(relay.heard).not.toContain(before.credential);
    const twin = await startCentral({ args: tls.args });
    expect(await doctor(twin.url, ...pins)).toMatch(/FAIL +enrolment .*not enrolled/);
    expect(stored()).toEqual(before);

    const front = await startRelay(other, server.port, frontPort);
    expect(await doctor(front.url, '--ca', other.cert)).toMatch(/takes this machine's credential/);
    const url = `https://localhost:${server.port}/`;
    startAgent({ url }, root, { dataDir, name: 'moved', args: ['--ca', tls.cert] });
    await expect.poll(hosts).toMatchObject([{ id: before.hostId, name: 'moved', online: true }]);
    expect(stored()).toMatchObject({ credential: before.credential, otherUrls: [front.url, url] });
  });

  it('the wrong scheme is named, h2c is passed over, and "Bearer" may stand before a token', async () => {
    const plain = await startCentral();
    const secure = await startCentral({ args: (await makeCertificate()).args });
    const admin = await plain.admin();
    const fleet = (url: string, token = admin) =>
      rollcall(['fleet', '--server', url, '--token', token]);
    expect((await fleet(plain.url.replace('http', 'https'))).stderr).toBe(
      'rollcall: It does not speak TLS on that port. If it serves plain HTTP, its URL starts with http://.\n',
    );
    expect((await fleet(secure.url.replace('https', 'http'))).stderr).toMatch(
      /its URL starts with https:/,
    );

    const curl = async (...args: string[]) =>
      JSON.parse(await must('curl', ['-fsk', '--noproxy', '*', ...args]));
    expect(await curl('--http2', `${plain.url}healthz`)).toMatchObject({ status: 'ok' });
    const offer = ['--http1.1', '-H', 'Connection: Upgrade', '-H', 'Upgrade: h2c'];
    expect(await curl(...offer, `${secure.url}healthz`)).toMatchObject({ status: 'ok' });
    const post = ['--json', '{"role":"viewer"}', '-H', `Authorization: Bearer ${admin}`];
    const { token } = await curl('--http2', ...post, `${plain.url}api/v1/tokens`);

    expect(await plain.send('GET', 'whoami', undefined, `Bearer ${token}`)).toMatchObject({
      role: 'viewer',
    });
    for (const pasted of [`Bearer ${token}`, `"Authorization: bearer ${token}"`])
      expect(await fleet(plain.url, pasted)).toMatchObject({ status: 0, stderr: '' });
  });
});
