// The panel as a page on loopback. Whoever has the link can answer for the operator, so the link
// holds a secret.
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { programFile } from '../../support/installation.js';
import type { Panel } from '../panel.js';
import { DisplayStream } from './display-stream.js';
import {
  type Actions,
  checkSender,
  readAnswer,
  readBody,
  readScanned,
  Refusal,
} from './requests.js';

const LOOPBACK = '127.0.0.1';

const HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
};

const ASSETS = [
  { path: '', file: 'index.html', type: 'text/html' },
  { path: 'page.css', file: 'page.css', type: 'text/css' },
  { path: 'main.js', file: 'main.js', type: 'text/javascript' },
];

type Route = (request: IncomingMessage, response: ServerResponse) => void | Promise<void>;

export interface StationPage {
  readonly link: string;
  /** Tells every open page that the station has ended. May be called twice. */
  readonly close: () => void;
}

function assetRoutes(folder: URL): [string, Route][] {
  return ASSETS.map(({ path, file, type }) => {
    const content = readFileSync(new URL(file, folder));
    const route: Route = (_request, response) => {
      response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }).end(content);
    };
    return [`GET ${path}`, route];
  });
}

function action(act: (body: string) => void): Route {
  return async (request, response) => {
    const body = await readBody(request);
    act(body);
    response.writeHead(204).end();
  };
}

function answer(panel: Panel, body: string): void {
  const { promptId, text } = readAnswer(body);
  const { prompt } = panel.display;
  if (prompt?.id !== promptId) throw new Refusal(409, 'That question is no longer asked.');
  if (prompt.type !== 'serial' && text !== 'yes' && text !== 'no')
    throw new Refusal(400, 'Answer "yes" or "no".');
  panel.answer(promptId, text);
}

function startsWithSecret(url: string, prefix: string): boolean {
  const given = Buffer.from(url.slice(0, prefix.length));
  return given.length === prefix.length && timingSafeEqual(given, Buffer.from(prefix));
}

function refuse(response: ServerResponse, error: unknown): void {
  const { status, message } =
    error instanceof Refusal ? error : new Refusal(500, 'The request failed.');
  response
    .writeHead(status, { 'content-type': 'text/plain; charset=utf-8', connection: 'close' })
    .end(`${message}\n`);
}

/** Port 0 is any free one. `folder` holds the page as it is built. */
export async function servePage(
  panel: Panel,
  quit: () => void,
  port: number,
  folder = programFile('station/web/page/'),
): Promise<StationPage> {
  const prefix = `/${randomBytes(16).toString('hex')}/`;
  const stream = new DisplayStream(panel);
  const actions: Record<keyof Actions, Route> = {
    answer: action((body) => answer(panel, body)),
    scan: action((body) => panel.emit('scan', readScanned(body))),
    'scan-again': action(() => panel.emit('scanAgain')),
    'test-again': action(() => panel.testAgain()),
    // The reply goes out before the connections close.
    quit: action(() => setImmediate(quit)),
  };
  const routes = new Map<string, Route>([
    ...assetRoutes(folder),
    ['GET events', (_request, response) => stream.add(response)],
    ...Object.entries(actions).map(([path, route]) => [`POST ${path}`, route] as const),
  ]);

  const handle = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    response.setHeaders(new Map(Object.entries(HEADERS)));
    checkSender(request);
    const url = request.url?.split('?')[0] ?? '';
    const route =
      startsWithSecret(url, prefix) && routes.get(`${request.method} ${url.slice(prefix.length)}`);
    if (!route)
      throw new Refusal(
        404,
        'Open the whole link that the station printed. It is new at each start.',
      );
    await route(request, response);
  };
  const server = createServer((request, response) => {
    handle(request, response).catch((error: unknown) => refuse(response, error));
  });
  await once(server.listen(port, LOOPBACK), 'listening');

  return {
    link: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}${prefix}`,
    close: () => {
      stream.end();
      server.close();
      setImmediate(() => server.closeAllConnections());
    },
  };
}
