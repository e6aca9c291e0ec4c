import { readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { openPage } from '../rigs/browser.js';
import { which } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { freePort, must, rollcall, ROOT, start } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { createToken, startAgent, startCentral } from '../rigs/up.js';

it('refuses plain HTTP beyond loopback, on both sides', async () => {
  for (const args of [
    ['server', '--listen', '0.0.0.0'],
    ['agent', '--server', 'http://rollcall.invalid', '--enroll-token', 'x'],
  ])
    expect(await rollcall(args)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/--insecure-http/),
    });
});

describeWith(['openssl', 'nginx', 'chromium'], 'TLS', () => {
  let cert, key;
  beforeAll(async () => {
    const dir = scratch();
    [cert, key] = [`${dir}/cert.pem`, `${dir}/key.pem`];
    await must('openssl', [
      ...'req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1'.split(
        ' ',
      ),
      '-keyout',
      key,
      '-out',
      cert,
    ]);
  });

  it('is trusted by a CA file or a pin, and by nothing else', async () => {
    const server = await startCentral({ args: ['--tls-cert', cert, '--tls-key', key] });
    const [token, viewer] = [
      await createToken(server.dataDir, 'enroll'),
      await createToken(server.dataDir, 'viewer'),
    ];
    const pin = (
      await must('openssl', ['x509', '-in', cert, '-noout', '-fingerprint', '-sha256'])
    ).trim();
    const agent = (name, ...args) => startAgent(server, new Sysroot(), { token, name, args });
    await agent('untrusting').waitFor(/self-signed certificate.* --ca FILE or --pin/);
    await agent('mispinned', '--pin', '0'.repeat(64)).waitFor(/not the pinned one/);
    agent('by-ca', '--ca', cert);
    agent('by-pin', '--pin', pin);
    const hosts = async () =>
      JSON.parse(
        (
          await rollcall([
            'fleet',
            '--json',
            '--server',
            server.url,
            '--token',
            viewer,
            '--pin',
            server.pin,
          ])
        ).stdout,
      ).items;
    await expect.poll(hosts).toMatchObject([{ name: 'by-ca' }, { name: 'by-pin' }]);
    expect(
      await rollcall(['doctor', '--server', server.url, '--ca', cert, '--enroll-token', viewer]),
    ).toMatchObject({
      stdout: expect.stringMatching(/ok +server[^]*token for the role viewer/),
    });
  });

  it("works behind nginx, below a path, with the manual's configuration", async () => {
    const [dir, port, root] = [scratch(), await freePort(), new Sysroot()];
    const url = `https://127.0.0.1:${port}/rollcall/`;
    const server = await startCentral({
      args: ['--public-url', url, '--trust-proxy', '127.0.0.1'],
    });
    const location = /```nginx\n([^`]+)/
      .exec(readFileSync(`${ROOT}docs/server.md`, 'utf8'))[1]
      .replace('7655', server.port);
    const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
      .map((name) => `${name}_temp_path ${dir};`)
      .join('');
    writeFileSync(
      `${dir}/nginx.conf`,
      `daemon off; master_process off; pid ${dir}/pid; error_log stderr notice; events {}
      http { access_log off; ${temporary} server { listen 127.0.0.1:${port} ssl; ssl_certificate ${cert}; ssl_certificate_key ${key}; ${location} } }`,
    );
    const nginx = start(which('nginx'), ['-e', 'stderr', '-c', `${dir}/nginx.conf`]);
    defer(() => nginx.stop());
    await nginx.waitFor(/getrlimit/);
    const reader = root.usb('1-4', READER);
    startAgent({ url }, root, { token: await server.token('enroll'), args: ['--ca', cert] });
    const { page, errors } = await openPage(`${url}#token=${await server.admin()}`, {
      ignoreHTTPSErrors: true,
    });
    const row = page.getByRole('cell', { name: READER.product });
    await row.waitFor();
    root.unplug(reader);
    await page.getByRole('link', { name: 'Fingerprint reader 1' }).waitFor();
    expect([await page.context().cookies(), errors]).toMatchObject([
      [{ secure: true, httpOnly: true, path: '/rollcall/' }],
      [],
    ]);

    const enroll = await server.token('enroll');
    const ask = (path) => page.evaluate(async (url) => (await fetch(url)).json(), `api/v1/${path}`);
    const inPath = ['A/B', 'A//B', 'A/../B', '/A/', 'A%2FB', 'A+B ?#&\\平板'];
    for (const [index, serial] of [...inPath, '.', '..'].entries()) {
      const facts = {
        schema: 1,
        id: `r${index}`,
        time: new Date().toISOString(),
        host: { id: 'bench', name: 'bench' },
      };
      const result = {
        verdict: 'pass',
        manifestHash: 'h',
        requirements: [],
        required: [],
        missing: [],
      };
      await server.send('POST', 'results', { ...facts, ...result, serial }, enroll);
      await page.goto(`${url}#/units`);
      await page.getByRole('link', { name: serial, exact: true }).click();
      await page.getByRole('heading', { name: serial, exact: true }).waitFor();
    }
    for (const serial of inPath)
      expect(await ask(`units/${encodeURIComponent(serial)}`)).toMatchObject({ serial });
    expect(errors).toEqual([]);
  });
});
