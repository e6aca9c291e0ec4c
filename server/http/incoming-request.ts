import { IncomingMessage } from 'node:http';

/**
 * Node gives every request with an Upgrade header to the `upgrade` listener, going by this
 * property. An offer of anything but a WebSocket, such as h2c, is ignored here (RFC 9110, section
 * 7.8), and the request is answered as any other.
 */
export class IncomingRequest extends IncomingMessage {
  /** Only declared, since the base class sets it before a field could be initialised. */
  declare private offersUpgrade: boolean | null;

  get upgrade(): boolean {
    if (!this.offersUpgrade) return false;
    return this.method === 'CONNECT' || this.headers.upgrade?.toLowerCase() === 'websocket';
  }

  set upgrade(offered: boolean | null) {
    this.offersUpgrade = offered;
  }
}
