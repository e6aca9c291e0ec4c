import { connect, type Socket } from 'node:net';
import { HEADER_SIZE, randomId } from '../message/message.js';
import { type Exchange, type Pending, type Route, runExchange, unreachable } from './exchange.js';
import { frame, unframe } from './framing.js';

/** Servers allow few connections (PowerDNS, 20), so an idle one is given back soon. */
const IDLE_MS = 200;

// BIND holds back its replies until the one before is acknowledged (RFC 896), and a client with
// nothing more to send delays that by 40 ms or more (RFC 1122 §4.2.3.2). So the last few requests
// each wait for a reply, which they then acknowledge.
const MAX_HELD = 10;
/** To wait longer would cost more than it saves. */
const HOLD_MS = 40;

interface Request {
  readonly pending: Pending;
  /** It changes nothing at the server, and no part of its answer has come. */
  isRepeatable: boolean;
  sendAgain(): void;
}

interface Connection {
  readonly socket: Socket;
  readonly requests: Map<number, Request>;
  /** Requests that are yet to be written, by id, oldest first. */
  readonly held: Map<number, Buffer>;
  hasAnswered?: boolean;
  idle?: NodeJS.Timeout;
}

const OPCODE_BITS = 0x78;

function isQuery(wire: Buffer): boolean {
  return (wire[2]! & OPCODE_BITS) === 0;
}

function write({ socket, held }: Connection, id: number): void {
  const wire = held.get(id);
  if (!wire || !socket.writable) return;
  held.delete(id);
  socket.write(frame(wire));
}

function writeOldest(connection: Connection): void {
  const [oldest] = connection.held.keys();
  if (oldest !== undefined) write(connection, oldest);
}

/**
 * Pipelines exchanges on one connection (RFC 7766 §6.2.1.1), which it opens when needed and closes
 * when idle. A server may close it at any time, as dnsmasq does after 100 queries. What is
 * unanswered then goes to a new one (§6.2.4), except an update that the server may have applied.
 */
export class TcpChannel {
  #connection: Connection | undefined;

  constructor(private readonly route: Route) {}

  /** An id that no exchange under way has. */
  freeId(): number {
    for (;;) {
      const id = randomId();
      if (!this.#connection?.requests.has(id)) return id;
    }
  }

  exchange<T>(exchange: Exchange<T>): Promise<T> {
    const { wire } = exchange;
    const id = wire.readUInt16BE(0);
    return runExchange(this.route.server, exchange, (pending) => {
      let withdraw: () => void;
      const send = (): void => {
        withdraw = this.#enqueue(id, wire, { pending, isRepeatable: isQuery(wire), sendAgain });
      };
      const sendAgain = (): void => {
        withdraw();
        send();
      };
      send();
      return () => withdraw();
    });
  }

  /** Gives the function that takes the request off its connection. */
  #enqueue(id: number, wire: Buffer, request: Request): () => void {
    this.#connection ??= this.#open();
    const connection = this.#connection;
    clearTimeout(connection.idle);
    connection.requests.set(id, request);
    connection.held.set(id, wire);
    connection.socket.ref();
    if (connection.requests.size === 1 || connection.held.size > MAX_HELD) writeOldest(connection);
    const hold = setTimeout(() => write(connection, id), HOLD_MS);
    return () => {
      clearTimeout(hold);
      connection.held.delete(id);
      connection.requests.delete(id);
      writeOldest(connection);
      if (connection.requests.size > 0 || connection !== this.#connection) return;
      connection.socket.unref();
      connection.idle = setTimeout(() => this.close(), IDLE_MS).unref();
    };
  }

  #open(): Connection {
    const { server, source, sourcePort } = this.route;
    const socket = connect({
      ...server,
      localAddress: source,
      localPort: sourcePort,
      noDelay: true,
    });
    const connection: Connection = { socket, requests: new Map(), held: new Map() };
    const broken = (error: Error): void => {
      // A server that answers nothing would be called without end.
      const goesOn = this.#connection === connection && connection.hasAnswered;
      if (this.#connection === connection) this.#connection = undefined;
      clearTimeout(connection.idle);
      socket.destroy();
      for (const [id, request] of [...connection.requests]) {
        if (goesOn && (request.isRepeatable || connection.held.has(id))) request.sendAgain();
        else request.pending.fail(unreachable(server, error));
      }
    };
    socket.on('error', broken);
    for (const event of ['end', 'close'])
      socket.on(event, () => broken(new Error('it closed the connection')));
    socket.on(
      'data',
      unframe((reply) => {
        const request =
          reply.length >= HEADER_SIZE ? connection.requests.get(reply.readUInt16BE(0)) : undefined;
        if (!request) return;
        connection.hasAnswered = true;
        request.isRepeatable = false;
        if (request.pending.receive(reply)) request.pending.extend();
      }),
    );
    return connection;
  }

  /** Fails the exchanges under way. A later one opens a new connection. */
  close(): void {
    clearTimeout(this.#connection?.idle);
    this.#connection?.socket.destroy();
    this.#connection = undefined;
  }
}
