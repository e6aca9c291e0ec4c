// What the station's page may send.
import type { IncomingMessage } from 'node:http';

const MAX_BODY_BYTES = 4096;

/** The body of each POST, by its path. */
export interface Actions {
  answer: { readonly promptId: number; readonly text: string };
  scan: { readonly text: string };
  'scan-again': Record<string, never>;
  'test-again': Record<string, never>;
  quit: Record<string, never>;
}

export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Another site can point its own name at loopback, or have the browser post here. */
export function checkSender({ headers: { host, origin }, socket }: IncomingMessage): void {
  // URL leaves out port 80, as a browser does.
  const own = new URL(`http://${socket.localAddress}:${socket.localPort}`);
  if (host !== own.host) throw new Refusal(403, `The station answers only as ${own.host}.`);
  if (origin !== undefined && origin !== own.origin)
    throw new Refusal(403, 'The station answers only its own page.');
}

export function readBody(request: IncomingMessage): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size > MAX_BODY_BYTES)
        reject(new Refusal(413, `A request may hold at most ${MAX_BODY_BYTES} bytes.`));
      else chunks.push(chunk);
    });
    request.on('end', () => resolve(Buffer.concat(chunks).toString()));
    request.on('error', reject);
  });
}

function parseJson(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    throw new Refusal(400, 'The request is not JSON.');
  }
}

export function readScanned(body: string): string {
  const { text } = (parseJson(body) ?? {}) as Record<string, unknown>;
  if (typeof text !== 'string') throw new Refusal(400, 'A scan needs a text.');
  return text;
}

export function readAnswer(body: string): Actions['answer'] {
  const { promptId, text } = (parseJson(body) ?? {}) as Record<string, unknown>;
  if (typeof promptId !== 'number' || typeof text !== 'string')
    throw new Refusal(400, 'An answer needs a promptId and a text.');
  return { promptId, text };
}
