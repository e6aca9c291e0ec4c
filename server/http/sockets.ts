// The WebSocket endpoints: one for agents, one for pages.
import { type IncomingMessage, type Server, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import type { LiveMessage } from '../../protocol/api.js';
import {
  AGENT_PATH,
  AGENT_PROTOCOL,
  CLOSE,
  HEARTBEAT_MS,
  LIVE_PATH,
  MAX_MESSAGE_BYTES,
} from '../../protocol/endpoints.js';
import type { Fleet } from '../fleet.js';
import { noteConnection } from '../ingest/next-turn.js';
import { TurnQueue } from '../ingest/turn-queue.js';
import { authenticate } from '../store/tokens.js';
import { type Access, READERS } from './access.js';
import { ApiError } from './api-error.js';

/** Pages hear of the first change at once, and then at most this often. */
const LIVE_MS = 100;
const MAX_NAMED_HOSTS = 50;
/** Sockets are pinged a share at a time, so that 10,000 answers do not come together. */
const SHARES = 30;
/**
 * Each asks the database about a token, and a request to the API waits for a connection behind
 * those.
 */
const HANDSHAKES_AT_ONCE = 16;
/**
 * An agent gives up after 15 s. To let it in after that could take its host from the server that it
 * has gone to.
 */
const MAX_HANDSHAKE_WAIT_MS = 12_000;

function refuse(socket: Duplex, error: unknown): void {
  const { statusCode, message } =
    error instanceof ApiError ? error : new ApiError(503, 'The server cannot reach its database.');
  const body = JSON.stringify({ error: message });
  const head = `HTTP/1.1 ${statusCode} ${STATUS_CODES[statusCode]}\r\nConnection: close\r\nContent-Type: application/json\r\nContent-Length: ${Buffer.byteLength(body)}`;
  socket.end(`${head}\r\n\r\n${body}`, () => socket.destroy());
}

/** Ends each connection that has not answered its last ping. */
function heartbeat(intervalMs: number): { watch(socket: WebSocket): WebSocket; stop(): void } {
  const shares = Array.from({ length: SHARES }, () => new Map<WebSocket, boolean>());
  let turn = 0;
  let added = 0;
  const timer = setInterval(() => {
    const share = shares[turn++ % SHARES]!;
    for (const [socket, answered] of share) {
      if (answered) socket.ping();
      else socket.terminate();
      share.set(socket, false);
    }
  }, intervalMs / SHARES).unref();
  return {
    watch(socket) {
      const share = shares[added++ % SHARES]!.set(socket, true);
      return socket
        .on('error', () => {})
        .on('pong', () => share.set(socket, true))
        .on('close', () => share.delete(socket));
    },
    stop: () => clearInterval(timer),
  };
}

export function serveSockets(
  server: Server,
  { db, links, cluster }: Fleet,
  access: Access,
  heartbeatMs = HEARTBEAT_MS,
): () => Promise<void> {
  const agents = new WebSocketServer({
    noServer: true,
    maxPayload: MAX_MESSAGE_BYTES,
    handleProtocols: () => AGENT_PROTOCOL,
  });
  const pages = new WebSocketServer({ noServer: true, maxPayload: 1024 });
  const secrets = new WeakMap<WebSocket, string>();
  const pulse = heartbeat(heartbeatMs);
  const broadcast = (message: LiveMessage): void =>
    pages.clients.forEach((page) => page.send(JSON.stringify(message)));
  const checkPages = (): void => {
    for (const page of pages.clients)
      authenticate(db, secrets.get(page)!).then(
        (principal) => principal ?? page.close(CLOSE.revoked),
        () => {},
      );
  };
  // A page cannot see pings, so it gets a message by which to tell a dead link.
  const pageTimer = setInterval(() => {
    checkPages();
    broadcast({ type: 'heartbeat' });
  }, HEARTBEAT_MS / 3).unref();

  let changed: Set<string> | 'all' | undefined;
  let pause: NodeJS.Timeout | undefined;
  const announce = (): void => {
    pause = changed && setTimeout(announce, LIVE_MS).unref();
    if (changed)
      broadcast({ type: 'changed', hosts: changed === 'all' ? undefined : [...changed] });
    changed = undefined;
  };
  cluster.on('message', ({ type, ids }) => {
    if (type === 'tokens') checkPages();
    if (type !== 'changed' || pages.clients.size === 0) return;
    changed =
      ids && changed !== 'all' && (changed?.size ?? 0) + ids.length <= MAX_NAMED_HOSTS
        ? new Set([...(changed ?? []), ...ids])
        : 'all';
    if (!pause) announce();
  });

  const upgrade = async (request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> => {
    if (request.url === `/${LIVE_PATH}`) {
      await access.authorise(request, READERS);
      return pages.handleUpgrade(request, socket, head, (page) =>
        secrets.set(pulse.watch(page), access.secretOf(request)!),
      );
    }
    if (request.url !== `/${AGENT_PATH}`) throw new ApiError(404, 'There is no such socket.');
    const { host_id } = await access.authorise(request, ['agent']);
    if (!request.headers['sec-websocket-protocol']?.split(/, */).includes(AGENT_PROTOCOL))
      throw new ApiError(400, `This server speaks ${AGENT_PROTOCOL}.`);
    agents.handleUpgrade(
      request,
      socket,
      head,
      (accepted) => void links.accept(pulse.watch(accepted), host_id!),
    );
  };
  const handshakes = new TurnQueue(HANDSHAKES_AT_ONCE);
  let isClosing = false;
  const upgradeInTurn: typeof upgrade = (request, socket, head) => {
    const deadline = performance.now() + MAX_HANDSHAKE_WAIT_MS;
    return handshakes.run(() => {
      if (isClosing || performance.now() > deadline)
        throw new ApiError(503, 'The server is busy. Try again.');
      return upgrade(request, socket, head);
    });
  };
  server.on('connection', noteConnection);
  server.on('upgrade', (request, socket, head) => {
    socket.on('error', destroy);
    const start = request.url === `/${AGENT_PATH}` ? upgradeInTurn : upgrade;
    start(request, socket, head).catch((error: unknown) => refuse(socket, error));
  });

  return async () => {
    isClosing = true;
    pulse.stop();
    clearInterval(pageTimer);
    const closed = [agents, pages].map((endpoint) => new Promise((done) => endpoint.close(done)));
    for (const socket of [...agents.clients, ...pages.clients]) socket.terminate();
    await Promise.all(closed);
    await links.drained();
  };
}

/** Not a closure, which would keep each connection's request in memory. */
function destroy(this: Duplex): void {
  this.destroy();
}
