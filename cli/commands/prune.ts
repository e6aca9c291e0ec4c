import { zoneTarget } from '../../app/dns-access.js';
import { DnsError } from '../../dns/errors.js';
import { ZoneConnection } from '../../dnssd/connect.js';
import { plainName } from '../../dnssd/layout.js';
import { type ExpiredHost, expiredHosts, pruneHost } from '../../dnssd/prune.js';
import { InputError } from '../../support/input-error.js';
import { plural } from '../../support/text.js';
import type { Run } from '../commands.js';
import { EXIT } from '../exit.js';
import { print, printJson } from '../output.js';

const DAY = 86_400;

const WORDS = {
  removed: 'removed',
  expired: 'would be removed',
  renewed: 'kept, since it has just been published again',
  listed: "kept, since it is in a central server's fleet list. Retire it there",
  failed: 'not removed',
} as const;

interface Outcome {
  readonly outcome: keyof typeof WORDS;
  readonly error?: string;
}

export const run: Run<'prune'> = async (settings) => {
  const { olderThan, dryRun, zone, json } = settings;
  if (olderThan === undefined || zone === undefined)
    throw new InputError('Say what to remove: give --zone and --older-than DAYS.');
  const cutoff = Math.floor(Date.now() / 1000) - olderThan * DAY;
  const connection = new ZoneConnection(zoneTarget(settings));

  const prune = async ({ host, listed }: ExpiredHost): Promise<Outcome> => {
    if (listed) return { outcome: 'listed' };
    if (dryRun) return { outcome: 'expired' };
    try {
      const removed = await connection.use((access) => pruneHost(access, host, cutoff));
      return { outcome: removed ? 'removed' : 'renewed' };
    } catch (error) {
      // A refusal may concern this host alone.
      if (!(error instanceof DnsError && error.code === 'REFUSED')) throw error;
      return { outcome: 'failed', error: error.message };
    }
  };

  const hosts: ({ name: string; expires: string } & Outcome)[] = [];
  try {
    const expired = await connection.use(async (access) =>
      expiredHosts(access.zone, await access.transfer(), cutoff),
    );
    for (const each of expired) {
      const name = plainName(each.host);
      const expires = new Date(each.expires * 1000).toISOString();
      const { outcome, error } = await prune(each);
      hosts.push({ name, expires, outcome, error });
      const line = `${name}, expired ${expires.slice(0, 10)}: ${WORDS[outcome]}.`;
      if (!json) print(error ? `${line} ${error}` : line);
    }
  } finally {
    connection.close();
  }
  if (json) printJson({ hosts });
  else if (hosts.length === 0)
    print(`No host in ${zone} expired more than ${plural(olderThan, 'day')} ago.`);
  const isUnfinished = hosts.some(({ outcome }) => outcome === 'listed' || outcome === 'failed');
  return isUnfinished ? EXIT.unknown : EXIT.ok;
};
