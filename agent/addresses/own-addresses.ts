import type { Endpoint } from '../../dns/address.js';
import { localAddressFor } from '../../dns/transport/udp.js';
import { type Log, ProblemLog } from '../../support/log.js';
import { chooseAddresses } from './addresses.js';
import { readInterfaces } from './interfaces.js';

/** What `--addresses` comes to at present. */
export class OwnAddresses {
  readonly #problems: ProblemLog;

  constructor(
    log: Log,
    private readonly choice = 'auto',
  ) {
    this.#problems = new ProblemLog(log);
  }

  /** An interface that is not there is only a warning, since it may yet come up. */
  async towards(server: Endpoint): Promise<string[]> {
    const { choice } = this;
    if (choice === 'off') return [];
    const local = choice === 'auto' ? await localAddressFor(server) : '';
    const all = await readInterfaces();
    const addresses = chooseAddresses(all, choice, local);
    if (choice === 'auto' || addresses.length > 0)
      this.#problems.clear(`${choice} has an address again.`);
    else {
      const names = [...new Set(all.map(({ name }) => name))].join(', ') || 'none';
      this.#problems.raise(
        `No address is published: "${choice}" has no stable one. Check --addresses. Interfaces that are up: ${names}.`,
      );
    }
    return addresses;
  }
}
