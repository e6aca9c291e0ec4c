import { DnsError } from '../../dns/errors.js';
import { makeQuery } from '../../dns/message/message.js';
import type { Name } from '../../dns/name.js';
import { Resolver, type ResolverOptions } from '../../dns/client/resolver.js';
import { parseArgument } from '../../support/document/tree.js';
import { kind } from '../../inventory/values.js';
import { discover, type Question } from './discover.js';
import type { Discovery } from './results.js';
import { parseWhere } from './where.js';

/**
 * A fleet takes thousands of queries, which one pipelined TCP connection serves best; where that is
 * barred, UDP does.
 */
export async function discoverIn(
  zone: Name,
  options: ResolverOptions,
  given: Question,
): Promise<Discovery> {
  // Every host would lack a misspelt kind.
  const question = {
    ...given,
    kinds: given.kinds?.map((one) => parseArgument('kinds', one, kind)),
    missing: given.missing && parseArgument('missing', given.missing, kind),
  };
  question.where?.forEach(parseWhere);
  let resolver = new Resolver({
    staggerMs: 1000,
    totalTimeoutMs: 30_000,
    ...options,
    transport: 'tcp',
  });
  try {
    await resolver.send(
      makeQuery(zone, 'SOA', { flags: { rd: true } }),
      AbortSignal.any([AbortSignal.timeout(3000), ...(question.signal ? [question.signal] : [])]),
    );
  } catch (error) {
    question.signal?.throwIfAborted();
    resolver.close();
    if (error instanceof DnsError && error.code === 'REFUSED') throw error;
    resolver = new Resolver(options);
  }
  return discover(resolver, zone, {
    ...question,
    validated: Boolean(options.trustAnchors?.length),
  }).finally(() => resolver.close());
}
