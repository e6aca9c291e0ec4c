import { createHmac, randomUUID } from 'node:crypto';
import { expect, it } from 'vitest';
import { snapshot } from '../rigs/fixtures.js';
import { describeWith } from '../rigs/peers.js';
import { startPostgres } from '../rigs/postgres.js';
import { must, until } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { connect, join } from '../rigs/scripted-agent.js';
import { startSmtp } from '../rigs/smtp.js';
import { startCentral } from '../rigs/up.js';
import { startReceiver } from './fleet-suite.js';

function recordOf(serial: string, verdict: string, cause = 'missing') {
  const row = { name: 'Reader', verdict, found: 0, expected: '1', reason: 'Not there.' };
  return {
    schema: 1,
    id: randomUUID(),
    time: new Date().toISOString(),
    host: snapshot([], { id: 'station' }).host,
    serial,
    product: 'T10',
    verdict,
    manifestHash: 'h',
    requirements: [{ ...row, ...(verdict === 'fail' && { cause }) }],
    required: [],
    missing: [],
  };
}

async function addChannel(server, settings) {
  const made = await server.send('POST', 'alert-channels', settings);
  expect(made.error).toBeUndefined();
  return {
    ...made,
    info: async () => (await server.get('alert-channels')).items.find(({ id }) => id === made.id),
    test: () => server.send('POST', `alert-channels/${made.id}/test`),
    change: (choices) => server.send('PATCH', `alert-channels/${made.id}`, choices),
    remove: () => server.send('DELETE', `alert-channels/${made.id}`),
  };
}

async function addReceiver(server, settings) {
  const receiver = await startReceiver();
  return Object.assign(receiver, {
    channel: await addChannel(server, { url: receiver.url, ...settings }),
  });
}

async function lineOf(server, line: string) {
  const token = await server.token('enroll', { tags: { line } });
  return async (record) =>
    expect((await server.send('POST', 'results', record, token)).status).toBe(200);
}

const drained = (server) =>
  until(async () =>
    (await server.get('alert-channels')).items.every(({ pending }) => pending === 0),
  );

async function expectNoSecrets(server) {
  const answers = await Promise.all(['alert-channels', 'webhooks', 'audit'].map(server.get));
  expect(JSON.stringify([answers, server.process.stdout, server.process.stderr])).not.toMatch(
    /SECRET|whsec_/,
  );
}

async function expectRunAlerts(server) {
  const events = ['unit.failed', 'line.repeated_failure'];
  const released = await startReceiver();
  const { id } = await server.send('POST', 'webhooks', { url: released.url });
  const signed = await addReceiver(server, { type: 'webhook', events, tags: { line: '3' } });
  const slack = await addReceiver(server, { type: 'slack', digestSeconds: 3600 });
  const three = await lineOf(server, '3');
  const four = await lineOf(server, '4');
  const spooled = recordOf('A', 'fail');
  await three(spooled);
  await three(spooled);
  await three(recordOf('B', 'fail'));
  await three(recordOf('C', 'pass'));
  await three(recordOf('D', 'fail', 'no-driver'));
  await three(recordOf('E', 'fail'));
  await three(recordOf('e', 'fail'));
  await four(recordOf('X', 'fail'));
  await four(recordOf('Y', 'pass'));
  await three(recordOf('F', 'unknown'));
  for (const serial of 'GHI') await three(recordOf(serial, 'fail'));
  expect(slack.calls).toEqual([]);
  await slack.channel.change({ digestSeconds: 1 });
  await drained(server);

  const heard = signed.calls.map(({ type, data }) =>
    type === 'unit.failed' ? data.unit.serial : data.count,
  );
  expect(heard).toEqual(['A', 'B', 'D', 'E', 'e', 'G', 'H', 3, 'I']);
  expect(signed.calls[7].data).toMatchObject({
    line: '3',
    failure: { name: 'Reader', cause: 'missing' },
  });
  expect(slack.calls.map(({ text }) => text)).toEqual(['9 failed runs, 1 repeated failure']);
  expect(slack.calls[0].body).toContain(`<${server.url}#/units/A|`);
  expect(released.calls).toEqual([]);
  const { items } = await server.get('webhooks');
  expect(items).toHaveLength(2);
  expect(items).toContainEqual({ id, origin: new URL(released.url).origin, pending: 0 });
  expect((await server.send('DELETE', `webhooks/${slack.channel.id}`)).status).toBe(404);

  signed.status = 422;
  slack.status = 404;
  await three(recordOf('J', 'fail'));
  await drained(server);
  expect(await signed.channel.info()).toMatchObject({ dropped: 1, lastError: 'HTTP 422' });
  expect(await slack.channel.info()).toMatchObject({ dropped: 1, lastError: 'HTTP 404' });
  signed.status = 404;
  slack.status = 429;
  await three(recordOf('K', 'fail'));
  await until(() => [signed, slack].every(({ calls, status }) => calls.at(-1).status === status));
  signed.status = 200;
  slack.status = 200;
  await drained(server);
  expect(signed.calls.at(-1)).toMatchObject({ status: 200, data: { unit: { serial: 'K' } } });
  expect(slack.calls.at(-1)).toMatchObject({ status: 200, text: 'Unit K failed' });
  await expectNoSecrets(server);
  for (const { id } of (await server.get('alert-channels')).items)
    await server.send('DELETE', `alert-channels/${id}`);
}

async function expectHostAlerts(server) {
  const signed = await addReceiver(server, { type: 'webhook' });
  const teams = await addReceiver(server, { type: 'teams', digestSeconds: 0 });
  const after = async (step) => {
    const before = signed.calls.length;
    await step();
    await until(() => signed.calls.length > before);
    await drained(server);
  };
  const good = await join(server, 'good');
  const bad = await join(server, 'bad');
  await after(good.leave);
  await after(() => connect(server, good.credential));
  await after(bad.pull);
  await after(bad.plug);
  expect(signed.calls.map(({ type }) => type)).toEqual([
    'host.offline',
    'host.recovered',
    'host.failed',
    'host.recovered',
  ]);
  const titles = teams.calls.map(
    ({ attachments }) => attachments[0].content.body[0].inlines[0].text,
  );
  expect(titles).toEqual(['Host bad failed', 'Host bad recovered']);

  const marks = { firmware: 'board', mac: 'adapter' };
  const beforeReimage = await join(server, 'old-image', { marks });
  await after(beforeReimage.pull);
  await after(beforeReimage.leave);
  await after(() => join(server, 'new-image', { marks }));
  expect(teams.calls.at(-1).attachments[0].content.body[0].inlines[0].text).toBe(
    'Host new-image recovered',
  );

  expect(await signed.channel.test()).toEqual({ delivered: true });
  const call = signed.calls.at(-1);
  const signature = createHmac('sha256', Buffer.from(signed.channel.secret.slice(6), 'base64'))
    .update(`${call['webhook-id']}.${call['webhook-timestamp']}.${call.body}`)
    .digest('base64');
  expect([call.type, call['webhook-signature']]).toEqual(['test', `v1,${signature}`]);
  teams.status = 400;
  expect(await teams.channel.test()).toEqual({ delivered: false, error: 'HTTP 400' });
}

async function expectAlerts(database?: string) {
  const server = await startCentral({ database, args: ['--hold-down', '0'] });
  await expectRunAlerts(server);
  await expectHostAlerts(server);
}

it('tells each channel what it has chosen, a burst as one digest, and nobody of a good host that is switched off', () =>
  expectAlerts());

describeWith(['postgres'], 'on PostgreSQL', () => {
  it('raises and delivers the same alerts', async () =>
    expectAlerts(await (await startPostgres()).database()));
});

describeWith(['aiosmtpd', 'openssl'], 'e-mail', () => {
  it('reaches a real mail server, and says why when it does not', async () => {
    const dir = scratch();
    const login = { cert: `${dir}/cert.pem`, key: `${dir}/key.pem`, password: 'MAIL-SECRET' };
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=mail';
    const names = ['-addext', 'subjectAltName=IP:127.0.0.1'];
    await must('openssl', [
      ...request.split(' '),
      ...names,
      '-keyout',
      login.key,
      '-out',
      login.cert,
    ]);
    const [server, plain, starttls, tls] = await Promise.all([
      startCentral({
        args: ['--public-url', 'https://plant.example/qa'],
        env: { NODE_EXTRA_CA_CERTS: login.cert },
      }),
      startSmtp('none'),
      startSmtp('starttls', login),
      startSmtp('tls', login),
    ]);
    const mail = {
      type: 'email',
      from: 'rollcall@plant.example',
      to: ['qa@plant.example'],
      digestSeconds: 0,
    };
    const user = { user: 'rollcall', password: login.password };
    const tried = async (smtp, more = {}) => {
      const channel = await addChannel(server, { ...mail, smtp, ...more });
      const { error } = await channel.test();
      await expectNoSecrets(server);
      await channel.remove();
      return error;
    };
    for (const { address, mails } of [starttls, tls]) {
      expect(await tried({ ...address, ...user })).toBeUndefined();
      await expect
        .poll(mails)
        .toMatchObject([{ subject: '[Rollcall] A test from Rollcall', authenticated: true }]);
    }
    expect([
      await tried({ ...starttls.address, ...user, password: 'WRONG-SECRET' }),
      await tried({ ...plain.address, ...user, security: 'starttls' }),
      await tried({ ...plain.address, security: 'tls' }),
      await tried(plain.address, { to: ['nobody@plant.example'] }),
      await tried(
        { ...tls.address, ...user },
        { to: ['nobody@plant.example', 'qa@plant.example'] },
      ),
      (
        await server.send('POST', 'alert-channels', {
          ...mail,
          smtp: { ...plain.address, ...user },
        })
      ).error,
    ]).toEqual([
      'The user or password was refused (SMTP 535)',
      'STARTTLS failed (SMTP 454)',
      'That port does not start with TLS',
      'The sender or the recipients were refused (SMTP 550)',
      'Sent, but not to nobody@plant.example',
      'smtp: a password needs starttls or tls',
    ]);

    await addChannel(server, { ...mail, smtp: plain.address, to: ['grey@plant.example'] });
    const file = await lineOf(server, '3');
    await file(recordOf('<b>指/1', 'fail'));
    await drained(server);
    await expect.poll(plain.mails).toEqual([
      {
        to: ['grey@plant.example'],
        subject: '[Rollcall] Unit <b>指/1 failed',
        type: 'text/plain',
        text:
          'Unit <b>指/1 failed\n\nT10, line 3\nReader: Not there.\n\n' +
          'Open in Rollcall: https://plant.example/qa/#/units/%3Cb%3E%E6%8C%87%2F1\n',
        authenticated: false,
      },
    ]);
  });
});
