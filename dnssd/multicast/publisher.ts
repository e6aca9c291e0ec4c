import { type Link, Links, type LinkUser } from '../../dns/multicast/links.js';
import type { Claim } from '../../dns/multicast/record-set.js';
import { Responder } from '../../dns/multicast/responder.js';
import type { Name } from '../../dns/name.js';
import type { HostState } from '../../inventory/state.js';
import { type Log, ProblemLog } from '../../support/log.js';
import { plural } from '../../support/text.js';
import { HostClaims } from './claims.js';

/**
 * Answers for a host on every link, under the same names on each. It opens nothing until it has a
 * state.
 */
export class MulticastPublisher {
  readonly #claims: HostClaims;
  readonly #links: Links;
  readonly #responders = new Map<Link, Responder>();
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
        if (problem) problems.raise(`Not answering by multicast DNS. ${problem}`);
        else problems.clear('Answering by multicast DNS again.');
      },
    );
  }

  publish(state: HostState): void {
    if (!this.#state) void this.#links.start();
    this.#state = state;
    this.#claimEverywhere(this.#claims.of(state));
  }

  #claimEverywhere(claimsFor: (addresses: readonly string[]) => Claim[]): void {
    this.#claimsFor = claimsFor;
    for (const [link, responder] of this.#responders) responder.claim(claimsFor(link.addresses));
  }

  #use(link: Link): LinkUser {
    const responder = new Responder(link, (names) => this.#rename(names));
    this.#responders.set(link, responder);
    responder.claim(this.#claimsFor(link.addresses));
    return {
      receive: (packet, source) => responder.receive(packet, source),
      close: () => {
        responder.close();
        this.#responders.delete(link);
      },
    };
  }

  #rename(lost: readonly Name[]): void {
    const others = lost.length > 1 ? ` and ${plural(lost.length - 1, 'other name')}` : '';
    this.log.info(
      `Another machine on the link has "${lost[0]!.labels[0]}"${others}; adding a number.`,
    );
    this.#claims.markLost(lost);
    this.publish(this.#state!);
  }

  /** Says goodbye for every record. */
  async stop(): Promise<void> {
    this.#claimEverywhere(() => []);
    await this.#links.stop();
  }
}
