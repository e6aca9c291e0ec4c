import { join } from 'node:path';
import { ZoneConnection, type ZoneTarget } from '../../dnssd/connect.js';
import {
  type LastPublication,
  type Outcome,
  type Published,
  Publisher,
  type PublishOptions,
} from '../../dnssd/publisher.js';
import type { Host } from '../../inventory/device.js';
import type { HostState } from '../../inventory/state.js';
import { OwnAddresses } from '../addresses/own-addresses.js';
import type { Log } from '../../support/log.js';
import { StateFile } from '../../support/files/state-file.js';

export interface RegistrationOptions {
  readonly target: ZoneTarget;
  readonly all?: boolean;
  /** `auto`, `off` or an interface's name. */
  readonly addresses?: string;
  /** Take the name from another machine, once. */
  readonly takeOver?: boolean;
  readonly dataDir: string;
  readonly log: Log;
}

/** This machine's records in one zone. */
export class Registration {
  readonly #connection: ZoneConnection;
  readonly #publisher: Publisher;
  readonly #memory: StateFile<LastPublication>;
  readonly #addresses: OwnAddresses;
  #takeOver: boolean | undefined;

  constructor(private readonly options: RegistrationOptions) {
    this.#connection = new ZoneConnection(options.target);
    this.#publisher = new Publisher({
      warn: (message) => options.log.warn(message),
      keepsReading: true,
    });
    this.#memory = new StateFile(join(options.dataDir, 'published.json'));
    this.#addresses = new OwnAddresses(options.log, options.addresses);
    this.#takeOver = options.takeOver;
  }

  async publish(
    state: HostState,
    signal?: AbortSignal,
    { changesOnly }: Pick<PublishOptions, 'changesOnly'> = {},
  ): Promise<Published> {
    const options = {
      memory: this.#memory.read(),
      all: this.options.all,
      takeOver: this.#takeOver,
      signal,
    };
    const published = await this.#connection.use(
      async (access) =>
        this.#publisher.publish(access, state, {
          ...options,
          changesOnly,
          leaveHostName: this.options.target.leaveHostName,
          addresses: await this.#addresses.towards(access.endpoint),
        }),
      signal,
    );
    // Two agents that both kept taking the name over would never stop.
    this.#takeOver = false;
    this.#memory.write(published.memory);
    return published;
  }

  async unpublish(host: Host, signal?: AbortSignal): Promise<Outcome> {
    const options = { memory: this.#memory.read(), takeOver: this.#takeOver, signal };
    const outcome = await this.#connection.use(
      (access) => this.#publisher.unpublish(access, host, options),
      signal,
    );
    if (outcome.removed > 0) this.#memory.remove();
    return outcome;
  }

  /** The next publication looks the zone up anew. */
  close(): void {
    this.#connection.close();
  }
}
