import { parseEndpoint } from '../address.js';
import { DnsClient } from './client.js';
import { keyFrom } from '../tsig/key-file.js';
import type { TsigKey } from '../tsig/tsig-key.js';
import type { Update } from '../message/update.js';

/** Sends one update to `HOST[:PORT]`, and rejects unless the server says that it applied it. */
export async function sendUpdate(
  server: string,
  update: Update,
  options: { readonly key?: TsigKey | string; readonly signal?: AbortSignal } = {},
): Promise<void> {
  const client = new DnsClient({ server: parseEndpoint(server), key: keyFrom(options.key) });
  await client.update(update, options.signal).finally(() => client.close());
}
