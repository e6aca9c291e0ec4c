import { connect, type Socket } from 'node:net';
import { HEADER_SIZE, randomId } from '../message/message.js';
import { type Exchange, type Pending, type Route, runExchange, unreachable } from './exchange.js';
import { frame, unframe } from './framing.js';

/** Servers allow few connections (PowerDNS, 20), so an idle one is given back soon. */
const IDLE_MS = 200;

interface Connection {
  readonly socket: Socket;
  readonly pending: Map<number, Pending>;
  idle?: NodeJS.Timeout;
}

/**
 * Pipelines exchanges on one connection (RFC 7766 §6.2.1.1), which it opens when needed and closes
 * when idle.
 */
export class TcpChannel {
  #connection: Connection | undefined;

  constructor(private readonly route: Route) {}

  /** An id that no exchange under way has. */
  freeId(): number {
    for (;;) {
      const id = randomId();
      if (!this.#connection?.pending.has(id)) return id;
    }
  }

  exchange<T>(exchange: Exchange<T>): Promise<T> {
    const id = exchange.wire.readUInt16BE(0);
    return runExchange(this.route.server, exchange, (pending) => {
      this.#connection ??= this.#open();
      const connection = this.#connection;
      clearTimeout(connection.idle);
      connection.pending.set(id, pending);
      connection.socket.ref().write(frame(exchange.wire));
      return () => {
        connection.pending.delete(id);
        if (connection.pending.size > 0 || connection !== this.#connection) return;
        connection.socket.unref();
        connection.idle = setTimeout(() => this.close(), IDLE_MS).unref();
      };
    });
  }

  #open(): Connection {
    const { server, source, sourcePort } = this.route;
    const socket = connect({
      ...server,
      localAddress: source,
      localPort: sourcePort,
      noDelay: true,
    });
    const connection: Connection = { socket, pending: new Map() };
    const broken = (error: Error): void => {
      if (this.#connection === connection) this.#connection = undefined;
      clearTimeout(connection.idle);
      socket.destroy();
      for (const pending of [...connection.pending.values()])
        pending.fail(unreachable(server, error));
    };
    socket.on('error', broken);
    for (const event of ['end', 'close'])
      socket.on(event, () => broken(new Error('it closed the connection')));
    socket.on(
      'data',
      unframe((reply) => {
        const pending =
          reply.length >= HEADER_SIZE ? connection.pending.get(reply.readUInt16BE(0)) : undefined;
        if (pending?.receive(reply)) pending.extend();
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
