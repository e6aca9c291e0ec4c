import { DnsError } from '../../dns/errors.js';
import { makeQuery } from '../../dns/message/message.js';
import type { Name } from '../../dns/name.js';
import { Resolver, type ResolverOptions } from '../../dns/client/resolver.js';
import { discover, type Search } from './discover.js';
import { checkQuestion, type Question } from './question.js';
import type { Discovery } from './results.js';

/**
 * A fleet takes thousands of queries, which one pipelined TCP connection serves best; where that is
 * barred, UDP does.
 */
export async function searchZones(
  zones: readonly Name[],
  options: ResolverOptions,
  given: Question,
): Promise<Search> {
  const question = checkQuestion(given);
  let resolver = new Resolver({
    staggerMs: 1000,
    totalTimeoutMs: 30_000,
    ...options,
    transport: 'tcp',
  });
  try {
    await resolver.send(
      makeQuery(zones[0]!, 'SOA', { flags: { rd: true } }),
      AbortSignal.any([AbortSignal.timeout(3000), ...(question.signal ? [question.signal] : [])]),
    );
  } catch (error) {
    question.signal?.throwIfAborted();
    resolver.close();
    if (zones.length === 1 && error instanceof DnsError && error.code === 'REFUSED') throw error;
    resolver = new Resolver(options);
  }
  return discover(resolver, zones, {
    ...question,
    validated: Boolean(options.trustAnchors?.length),
  }).finally(() => resolver.close());
}

export async function discoverIn(
  zone: Name,
  options: ResolverOptions,
  question: Question,
): Promise<Discovery> {
  return (await searchZones([zone], options, question)).result;
}
