import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { beforeAll, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import { defer } from '../rigs/scope.js';
import { join } from '../rigs/scripted-agent.js';
import { startCentral } from '../rigs/up.js';
import { NEEDS_READER } from './fleet-suite.js';

const PROOF = '/api/v1/server-proof';

let server, tokens, api;
beforeAll(async () => {
  server = await startCentral();
  tokens = {
    admin: await server.admin(),
    viewer: await server.token('viewer'),
    enroll: await server.token('enroll'),
    agent: (await join(server, 'a')).credential,
  };
  api = await server.get('openapi.json');
});

const bearer = (token) => (token ? { authorization: `Bearer ${token}` } : {});
const routes = () =>
  Object.entries(api.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, spec]) => ({ path, method: method.toUpperCase(), spec })),
  );

/** Stated here apart from the server's own table. */
function rolesOf(method, path) {
  if (path.endsWith('/whoami')) return Object.keys(tokens);
  if (path.endsWith('/unit/standing')) return Object.keys(tokens);
  if (path.endsWith('/enroll')) return ['enroll'];
  if (path.endsWith('/results') && method === 'POST') return ['agent', 'enroll'];
  if (path.endsWith('/manifests/assigned')) return ['agent', 'enroll'];
  if (path.endsWith('/leave') || path.endsWith('/identifiers')) return ['agent'];
  if (path.endsWith('/session')) return ['admin', 'viewer'];
  return method !== 'GET' || /tokens|audit|webhooks|alert-channels/.test(path)
    ? ['admin']
    : ['admin', 'viewer'];
}

function knock(path, headers) {
  const socket = new WebSocket(`${server.url}api/v1/${path}`, 'rollcall.v1', { headers });
  defer(() => socket.terminate());
  return once(socket, 'open').then(
    () => socket,
    ({ message }) => Number(/\d{3}/.exec(message)),
  );
}

async function signIn(token) {
  const response = await server.request('POST', 'session', undefined, token);
  return {
    header: response.headers.get('set-cookie'),
    cookie: response.headers.get('set-cookie').split(';')[0],
  };
}

it('refuses every route and socket without a token, and with the wrong role', async () => {
  expect(routes().length).toBeGreaterThan(35);
  for (const { path, method } of routes().filter(({ path }) => path !== PROOF)) {
    for (const role of [undefined, ...Object.keys(tokens)]) {
      const { status } = await fetch(new URL(path.replace('{id}', 'nobody'), server.url), {
        method,
        headers: bearer(tokens[role]),
      });
      const expected = !role
        ? [401]
        : rolesOf(method, path).includes(role)
          ? [200, 400, 404]
          : [403];
      expect(expected, `${method} ${path} as ${role}`).toContain(status);
    }
  }
  for (const [path, wrong] of Object.entries({
    agent: ['admin', 'viewer', 'enroll'],
    live: ['agent', 'enroll'],
  })) {
    expect(await knock(path)).toBe(401);
    for (const role of wrong) expect(await knock(path, bearer(tokens[role]))).toBe(403);
  }
  expect((await fetch(`${server.url}healthz`)).status).toBe(200);
});

it('answers as its OpenAPI document says', async () => {
  const manifest = await server.send('POST', 'manifests', NEEDS_READER);
  const [{ hash }] = (await server.get(`manifests/${manifest.id}/revisions`)).items;
  const host = { id: 'a', name: 'a' };
  const record = {
    schema: 1,
    id: 'r',
    time: new Date().toISOString(),
    verdict: 'pass',
    manifestHash: 'h',
    serial: 'SN-1',
    host,
  };
  await server.send(
    'POST',
    'results',
    { ...record, requirements: [], required: [], missing: [] },
    tokens.enroll,
  );
  const ajv = new Ajv2020({ strict: false, validateFormats: false });
  for (const { path, method, spec } of routes()) {
    const schema = spec.responses[200].content['application/json']?.schema;
    if (method !== 'GET' || !schema || path.endsWith('openapi.json')) continue;
    ajv.validate(
      schema,
      await server.send(
        'GET',
        path
          .replace('manifests/{id}', `manifests/${manifest.id}`)
          .replace('/manifest-text', `$&?hash=${hash}`)
          .replace('{id}', 'a')
          .replace('{serial}', 'SN-1')
          .replace('/search', '$&?q=SN')
          .replace(/\/(unit|runs|standing)$/, '$&?serial=SN-1'),
        undefined,
        tokens[rolesOf(method, path)[0]],
      ),
    );
    expect([path, ajv.errors]).toEqual([path, null]);
  }
});

it("describes the server's proof as the one route of the API that needs no token", async () => {
  const open = routes().filter(({ spec }) => spec.security?.length === 0);
  expect(open).toMatchObject([{ method: 'POST', path: PROOF }]);
  const question = { hostId: 'a', nonce: '0'.repeat(64) };
  const response = await fetch(new URL(PROOF, server.url), {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(question),
  });
  const { requestBody, responses } = open[0].spec;
  const ajv = new Ajv2020({ strict: false, validateFormats: false });
  expect(ajv.validate(requestBody.content['application/json'].schema, question)).toBe(true);
  expect(
    ajv.validate(responses[200].content['application/json'].schema, await response.json()),
  ).toBe(true);
});

it('stores no token in the clear', () => {
  const stored = readdirSync(server.dataDir)
    .map((file) => readFileSync(`${server.dataDir}/${file}`, 'latin1'))
    .join();
  expect(stored).toContain('tester');
  for (const token of Object.values(tokens))
    expect(stored + server.process.stderr).not.toContain(token);
});

it('takes a cookie only from its own page, and ends the session with its token', async () => {
  const { id, token } = await server.send('POST', 'tokens', { role: 'admin' });
  const { header, cookie } = await signIn(token);
  expect(header).toMatch(/HttpOnly; SameSite=Strict/);
  const post = async (headers) =>
    (
      await fetch(`${server.url}api/v1/hosts/a/dismiss`, {
        method: 'POST',
        headers: { cookie, ...headers },
      })
    ).status;
  const [own, foreign] = [{ 'x-rollcall-request': '1' }, { origin: 'http://127.0.0.1:1' }];
  expect([
    await post({}),
    await post({ ...own, ...foreign }),
    await knock('live', { cookie, ...foreign }),
    await post(own),
  ]).toEqual([403, 403, 403, 200]);
  const closed = once(await knock('live', { cookie }), 'close');
  await server.send('DELETE', `tokens/${id}`);
  expect([(await closed)[0], await post(own)]).toEqual([4401, 401]);
  expect((await fetch(server.url)).headers.get('content-security-policy')).toMatch(
    /^default-src 'none'; script-src 'self';(?!.*unsafe)/,
  );
});

it('stops an address that keeps guessing, but not the agents behind it', async () => {
  const own = await startCentral();
  const [{ credential }, viewer] = [await join(own, 'a'), await own.token('viewer')];
  const statuses = [];
  for (const token of [...Array(21).fill('rc_guess'), viewer])
    statuses.push((await own.send('POST', 'session', undefined, token)).status);
  expect(statuses).toEqual([...Array(20).fill(401), 429, 429]);
  expect((await own.send('GET', 'whoami', undefined, credential)).role).toBe('agent');
});
