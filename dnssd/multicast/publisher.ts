import { recordKey } from '../../dns/message/record.js';
import { type Link, Links, type LinkUser } from '../../dns/multicast/links.js';
import type { Claim } from '../../dns/multicast/record-set.js';
import { Responder } from '../../dns/multicast/responder.js';
import type { Name } from '../../dns/name.js';
import type { HostState } from '../../inventory/state.js';
import { type Log, ProblemLog } from '../../support/log.js';
import { plural } from '../../support/text.js';
import { HostClaims, TTL } from './claims.js';

/**
 * Answers for a host on every link, under the same names on each. It opens nothing until it has a
 * state.
 */
export class MulticastPublisher {
  readonly #claims: HostClaims;
  readonly #links: Links;
  readonly #responders = new Map<Link, Responder>();
  /**
   * The keys of the records claimed on any link, each with the time until which a reflector may
   * repeat it from its cache.
   */
  readonly #ownUntil = new Map<string, number>();
  #claimsFor: (addresses: readonly string[]) => Claim[] = () => [];
  #state: HostState | undefined;

  constructor(
    all: boolean,
    private readonly log: Log,
  ) {
    const problems = new ProblemLog(log);
    this.#claims = new HostClaims(all);
    this.#links = new Links(
      (link) => this.#use(link),
      (problem) => {
        if (problem) problems.raise(`Not answering by multicast DNS on every link. ${problem}`);
        else problems.clear('Answering by multicast DNS again.');
      },
    );
  }

  publish(state: HostState): void {
    if (!this.#state) void this.#links.start();
    this.#state = state;
    this.#claimEverywhere(this.#claims.of(state));
  }

  /** Probes and announces anew, as a machine must when it wakes (RFC 6762 §8). */
  rejoin(): void {
    if (this.#state) void this.#links.reopen();
  }

  #noteOwnRecords(): void {
    const now = performance.now();
    for (const [key, until] of this.#ownUntil) {
      if (until === Infinity) this.#ownUntil.set(key, now + TTL * 1000);
      else if (until < now) this.#ownUntil.delete(key);
    }
    const claims = [...this.#responders.keys()].flatMap((link) => this.#claimsFor(link.addresses));
    for (const record of claims.flatMap(({ records }) => records))
      this.#ownUntil.set(recordKey(record), Infinity);
  }

  #claimEverywhere(claimsFor: (addresses: readonly string[]) => Claim[]): void {
    this.#claimsFor = claimsFor;
    this.#noteOwnRecords();
    for (const [link, responder] of this.#responders) responder.claim(claimsFor(link.addresses));
  }

  #use(link: Link): LinkUser {
    const responder = new Responder(
      link,
      (names) => this.#rename(names),
      (record) => (this.#ownUntil.get(recordKey(record)) ?? 0) > performance.now(),
    );
    this.#responders.set(link, responder);
    this.#noteOwnRecords();
    responder.claim(this.#claimsFor(link.addresses));
    return {
      receive: (packet, source) => responder.receive(packet, source),
      close: () => {
        responder.close();
        this.#responders.delete(link);
        this.#noteOwnRecords();
      },
    };
  }

  #rename(lost: readonly Name[]): void {
    const others = lost.length > 1 ? ` and ${plural(lost.length - 1, 'other name')}` : '';
    this.log.info(
      `Another machine on the link has "${lost[0]!.labels[0]}"${others}; adding a number.`,
    );
    // A machine from the same image has the very records that were ours until now.
    this.#ownUntil.clear();
    this.#claims.markLost(lost);
    this.publish(this.#state!);
  }

  /** Says goodbye for every record. */
  async stop(): Promise<void> {
    this.#claimEverywhere(() => []);
    await this.#links.stop();
  }
}
