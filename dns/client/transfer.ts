// The receiving side of AXFR (RFC 5936).
import { DnsError, malformed } from '../errors.js';
import type { Message } from '../message/message.js';
import type { Name } from '../name.js';
import { recordsEqual, type ResourceRecord } from '../message/record.js';
import type { Chain } from '../tsig/tsig.js';

const MAX_RECORDS = 5_000_000;
/** RFC 8945 §5.3.1 */
const MAX_UNSIGNED = 99;

/**
 * Collects a transfer's messages. `verify` throws unless a message's signature holds, and is left
 * out without a key.
 */
export class Transfer {
  readonly #records: ResourceRecord[] = [];
  #chain: Chain;

  constructor(
    private readonly zone: Name,
    requestMac: Buffer | undefined,
    private readonly verify?: (message: Message, wire: Buffer, chain: Chain) => void,
  ) {
    this.#chain = { priorMac: requestMac };
  }

  /** Gives the zone once its closing SOA has come. */
  add(message: Message, wire: Buffer): ResourceRecord[] | undefined {
    const records = this.#records;
    const last = message.answers.at(-1);
    const done = last?.type === 'SOA' && records.length + message.answers.length > 1;
    const { unsigned } = this.#chain;
    if (!message.tsig && unsigned && unsigned.length < MAX_UNSIGNED && !done)
      this.#chain = { ...this.#chain, unsigned: [...unsigned, wire] };
    else if (this.verify) {
      this.verify(message, wire, this.#chain);
      this.#chain = { priorMac: message.tsig?.record.data.mac, unsigned: [] };
    }
    for (const record of message.answers) records.push(record);
    if (!last || records[0]?.type !== 'SOA' || !records[0].name.equals(this.zone))
      malformed(
        `the transfer of ${this.zone} does not start with its SOA, or has an empty message`,
      );
    if (records.length > MAX_RECORDS)
      throw new DnsError(
        'FORMAT',
        `${this.zone} has more than the limit of ${MAX_RECORDS} records.`,
      );
    if (done && !recordsEqual(records.pop()!, records[0]))
      malformed('the zone changed during its transfer');
    return done ? records.filter(({ name }) => name.isWithin(this.zone)) : undefined;
  }
}
