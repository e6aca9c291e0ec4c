import { isIP } from 'node:net';
import type { ResolverOptions } from '../dns/client/resolver.js';
import { InputError } from '../support/input-error.js';
import { readKey } from '../dns/tsig/key-file.js';
import { readUserFile } from '../support/files/user-files.js';
import { parseTrustAnchors, ROOT_ANCHORS } from '../dns/dnssec/anchors.js';

export interface LookUpOptions {
  readonly dnsServer?: string[];
  readonly tsigKey?: string;
  readonly trustAnchor?: readonly string[];
  readonly dnssec?: boolean;
  readonly tcp?: boolean;
  readonly norecurse?: boolean;
  readonly source?: string;
  /** In seconds. */
  readonly timeout?: number;
  readonly system?: boolean;
}

export function resolverOptions(settings: LookUpOptions): ResolverOptions {
  const {
    dnsServer,
    tsigKey,
    trustAnchor = [],
    dnssec,
    tcp,
    norecurse,
    source,
    timeout,
    system,
  } = settings;
  if (system && (dnsServer || tsigKey))
    throw new InputError(
      '--system lets Windows choose the server, so it does not go with --dns-server or --tsig-key.',
    );
  if (source && !isIP(source))
    throw new InputError('--source must be an IP address of this machine.');
  const key = tsigKey ? readKey(tsigKey) : undefined;
  const anchors = trustAnchor.flatMap((file) =>
    parseTrustAnchors(readUserFile(file, 2 ** 20), file),
  );
  if (dnssec) anchors.unshift(...ROOT_ANCHORS);
  const validates = trustAnchor.length > 0 || dnssec;
  return {
    servers: dnsServer,
    key,
    trustAnchors: validates ? anchors : undefined,
    transport: tcp ? 'tcp' : 'auto',
    recursion: !norecurse,
    ...(timeout && { totalTimeoutMs: timeout * 1000 }),
    source,
    system,
  };
}
