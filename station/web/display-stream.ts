// The display as server-sent events.
import type { ServerResponse } from 'node:http';
import type { Panel } from '../panel.js';

/** It is sent again this often, so that a page can tell a quiet station from one that hangs. */
const REPEAT_MS = 1000;

export class DisplayStream {
  readonly #pages = new Set<ServerResponse>();

  constructor(private readonly panel: Panel) {
    panel.attendance.set(false);
  }

  add(response: ServerResponse): void {
    const send = (): void => {
      // A page that is not reading gets the newest display once it does.
      if (response.writableEnded || response.writableNeedDrain) return;
      response.write(`data: ${JSON.stringify(this.panel.shown)}\n\n`);
    };
    const timer = setInterval(send, REPEAT_MS);
    this.#pages.add(response);
    this.panel.attendance.set(true);
    this.panel.on('change', send);
    response.on('close', () => {
      clearInterval(timer);
      this.panel.off('change', send);
      this.#pages.delete(response);
      this.panel.attendance.set(this.#pages.size > 0);
    });
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    send();
  }

  end(): void {
    for (const response of this.#pages) response.end('event: end\ndata:\n\n');
    this.#pages.clear();
  }
}
