import { mkdirSync, readFileSync, statSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { makeCertificate } from '../rigs/certificates.js';
import { describeWith } from '../rigs/peers.js';
import { freePort, rollcall } from '../rigs/process.js';
import { PROXY_PASSWORD, startFirewall, startProxy } from '../rigs/proxy.js';
import { scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { createToken, startAgent, startCentral } from '../rigs/up.js';
import { startReceiver } from './fleet-suite.js';

/**
 * It leads to loopback, and yet is no name of loopback, which the environment's proxy never serves.
 */
const ELSEWHERE = '0.0.0.0';
const SECRETS = new RegExp(`${PROXY_PASSWORD}|${btoa(`line3:${PROXY_PASSWORD}`)}`);
const NO_VARIABLES = {
  https_proxy: '',
  HTTPS_PROXY: '',
  http_proxy: '',
  HTTP_PROXY: '',
  no_proxy: '',
  NO_PROXY: '',
};

async function run(args: string[], env = {}) {
  const result = await rollcall(args, { env: { ...NO_VARIABLES, ...env } });
  expect(result.stdout + result.stderr).not.toMatch(SECRETS);
  return result;
}

describeWith(['tinyproxy', 'openssl'], 'through tinyproxy', () => {
  let proxy, tls, server, url, viewer, enroll;
  const fleet = (at: string, args: string[], env = {}) =>
    run(['fleet', '--json', '--server', at, '--token', viewer, ...args], env);
  const failure = (pattern: RegExp) => ({ status: 3, stderr: expect.stringMatching(pattern) });

  beforeAll(async () => {
    proxy = await startProxy();
    tls = await makeCertificate({ names: `IP:${ELSEWHERE}` });
    server = await startCentral({ args: tls.args });
    url = `https://${ELSEWHERE}:${await startFirewall(server.port)}/`;
    viewer = await createToken(server.dataDir, 'viewer');
    enroll = await createToken(server.dataDir, 'enroll');
  });

  it('an agent enrols and streams, a check files, and yield and doctor answer', async () => {
    const root = new Sysroot();
    root.usb('1-4', READER);
    const access = ['--proxy', proxy.url, '--pin', tls.keyPin];
    const agent = startAgent({ url }, root, {
      token: enroll,
      args: [...access, '--log-level', 'debug'],
    });
    await expect
      .poll(async () => JSON.parse((await fleet(url, access)).stdout).items)
      .toMatchObject([{ name: 'tab-017', online: true }]);
    const own = ['--server', url, ...access, '--sysroot', root.dir, '--data-dir', agent.dataDir];
    expect(
      await run(['check', ...own, '--require', 'fingerprint', '--serial', 'A1', '--must-file']),
    ).toMatchObject({
      status: 0,
    });
    expect(await run(['yield', '--server', url, ...access, '--token', viewer])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('100'),
    });
    expect((await run(['doctor', ...own])).stdout).toContain(
      `${url}, through the proxy ${proxy.origin}\n`,
    );
    await agent.stop();
    expect(
      agent.stdout + agent.stderr + readFileSync(`${agent.dataDir}/credential.json`),
    ).not.toMatch(SECRETS);
  });

  it('the certificate is checked inside the tunnel', async () => {
    const via = ['--proxy', proxy.url];
    expect(await fleet(url, [...via, '--ca', tls.cert])).toMatchObject({ status: 0 });
    expect(await fleet(url, via)).toMatchObject(failure(/not trusted/));
    expect(await fleet(url, [...via, '--pin', '0'.repeat(64)])).toMatchObject(
      failure(/not the pinned one/),
    );
    const otherName = url.replace(ELSEWHERE, '127.0.0.1');
    expect(await fleet(otherName, [...via, '--ca', tls.cert])).toMatchObject(
      failure(/does not match/),
    );
  });

  it('a refusal names its cause, and not the password', async () => {
    const strict = await startProxy('ConnectPort 443');
    const via = (address: string) => fleet(url, ['--pin', tls.keyPin, '--proxy', address]);
    expect(await via(proxy.origin)).toMatchObject(failure(/wants a user and password/));
    expect(await via(proxy.url.replace('line3', 'line4'))).toMatchObject(
      failure(/refused the user and password/),
    );
    expect(await via(strict.url)).toMatchObject(failure(/forbids a tunnel to 0\.0\.0\.0:\d+/));
    expect(await via(proxy.url.replace('http', 'socks5'))).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/--proxy must be an HTTP proxy's URL/),
    });
  });

  it("the environment's proxy serves where a direct connection is reset or ignored, unless it is ruled out", async () => {
    const pin = ['--pin', tls.keyPin];
    const silent = `https://${ELSEWHERE}:${await startFirewall(server.port, 'ignored')}/`;
    expect(await fleet(url, pin, { HTTPS_PROXY: proxy.url })).toMatchObject({
      status: 0,
      stderr: '',
    });
    expect(await fleet(silent, pin, { https_proxy: proxy.url })).toMatchObject({
      status: 0,
      stderr: '',
    });
    expect(await fleet(url, pin, { HTTPS_PROXY: proxy.url, NO_PROXY: ELSEWHERE })).toMatchObject({
      status: 3,
    });
    expect(await fleet(url, [...pin, '--proxy', 'off'], { HTTPS_PROXY: proxy.url })).toMatchObject({
      status: 3,
    });
    expect(await fleet(url, pin, { HTTPS_PROXY: proxy.origin })).toMatchObject(
      failure(/(ECONNRESET|disconnected).* from HTTPS_PROXY failed: It wants a user/),
    );
  });

  it('a server in direct reach is reached, whatever the environment says', async () => {
    const direct = `https://${ELSEWHERE}:${server.port}/`;
    for (const HTTPS_PROXY of [`http://127.0.0.1:${await freePort()}`, proxy.origin, 'socks5://?'])
      expect(await fleet(direct, ['--pin', tls.keyPin], { HTTPS_PROXY })).toMatchObject({
        status: 0,
        stderr: '',
      });
  });

  it('each kind of alert is delivered, and a refusal by the proxy is reported as that', async () => {
    const receiver = await startReceiver();
    const hook = `http://${ELSEWHERE}:${await startFirewall(Number(new URL(receiver.url).port))}/hook`;
    const send = async (from, type: string) => {
      const { id } = await from.send('POST', 'alert-channels', { type, url: hook });
      return from.send('POST', `alert-channels/${id}/test`);
    };
    const sender = await startCentral({ args: ['--proxy', proxy.url], env: NO_VARIABLES });
    for (const type of ['webhook', 'slack', 'teams'])
      expect(await send(sender, type)).toEqual({ delivered: true });
    expect(receiver.calls.map(({ body }) => body)).toEqual([
      expect.stringContaining('"type":"test"'),
      expect.stringContaining('"blocks"'),
      expect.stringContaining('"attachments"'),
    ]);
    const refused = await startCentral({
      args: ['--proxy', proxy.url.replace('line3', 'line4')],
      env: NO_VARIABLES,
    });
    const outcome = await send(refused, 'slack');
    expect(outcome).toEqual({
      delivered: false,
      error: expect.stringMatching(/refused the user and password/),
    });
    expect(outcome.error + sender.process.stderr + refused.process.stderr).not.toMatch(SECRETS);
  });
});

describeWith(['systemd', 'root'], 'a service', () => {
  it("keeps the proxy's password in its private configuration alone", async () => {
    const root = scratch();
    mkdirSync(`${root}/etc`);
    const proxy = `http://line3:${PROXY_PASSWORD}@proxy.invalid:3128`;
    const args = [
      '--root',
      root,
      '--server',
      'https://rollcall.invalid',
      '--enroll-token',
      'x',
      '--proxy',
      proxy,
    ];
    expect(await run(['service', 'install', ...args, '--dry-run'])).toMatchObject({ status: 0 });
    expect(await run(['service', 'install', ...args])).toMatchObject({ status: 0 });
    const config = `${root}/etc/rollcall/agent/config.yaml`;
    expect(readFileSync(config, 'utf8')).toContain(`proxy: ${proxy}\n`);
    expect(statSync(config).mode & 0o007).toBe(0);
  });
});
