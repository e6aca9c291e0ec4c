// Windows DNS's WINS and WINSR, with the fields of windns.h's DNS_WINS_DATA and DNS_WINSR_DATA in
// network order.
import { malformed } from '../errors.js';
import { type Field, ipv4, listOf, parseInteger, u32 } from './fields.js';

const FLAGS = new Map([
  ['LOCAL', 0x0001_0000],
  ['SCOPE', 0x8000_0000],
]);

function flagNames(flags: number): string[] {
  return [...FLAGS].filter(([, bit]) => flags & bit).map(([name]) => name);
}

function hasOnlyKnownFlags(flags: number): boolean {
  return flagNames(flags).reduce((sum, name) => sum + FLAGS.get(name)!, 0) === flags;
}

export const winsFlags: Field<number> = {
  ...u32,
  parse(tokens) {
    if (/^0x[\da-f]{1,8}$/i.test(tokens.peek() ?? '')) return Number(tokens.next(''));
    let flags = 0;
    while (FLAGS.has(tokens.peek()?.toUpperCase() ?? ''))
      flags |= FLAGS.get(tokens.next('').toUpperCase())!;
    return flags >>> 0;
  },
  format: (flags) =>
    hasOnlyKnownFlags(flags) ? flagNames(flags).join(' ') : `0x${flags.toString(16)}`,
};

/** Windows writes `L2 C900`; its manual has bare numbers too. */
function timeout(letter: string): Field<number> {
  const prefix = new RegExp(`^${letter}`, 'i');
  return {
    ...u32,
    parse: (tokens) => parseInteger(tokens.next('a timeout').replace(prefix, ''), 0xffff_ffff),
    format: (seconds) => `${letter}${seconds}`,
  };
}

export const lookupTimeout = timeout('L');
export const cacheTimeout = timeout('C');

const addresses = listOf(ipv4, 1);

export const winsServers: Field<readonly string[]> = {
  ...addresses,
  read(reader, siblings) {
    const count = reader.u32();
    const servers = addresses.read(reader, siblings);
    return servers.length === count ? servers : malformed('a WINS record miscounts its servers');
  },
  write: (writer, servers) => addresses.write(writer.u32(servers.length), servers),
};
