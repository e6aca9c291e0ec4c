import { DnsError } from '../errors.js';
import type { Message } from '../message/message.js';
import { serverTime } from '../tsig/tsig.js';

const RCODE_ADVICE: Readonly<Record<string, string>> = {
  REFUSED:
    "Check that the server has this zone, and that the zone's policy lets this key or address use these names.",
  NOTAUTH:
    "The server is not the primary for this zone, or does not accept the key. Check the zone's name and the server's address. PowerDNS also says this when its clock differs from this machine's.",
  NOTZONE: "A name lies outside the zone. Check the zone's name.",
  NOTIMP: 'The server does not support this operation or one of these record types.',
  FORMERR: 'The server could not read the message.',
  SERVFAIL:
    "The server's log has the cause; often it cannot write its journal, an RRset is past its limit, or in Active Directory another account owns the name.",
  NXDOMAIN: 'A name that must exist does not.',
  YXDOMAIN: 'A name that must not exist does.',
  NXRRSET: 'Records that must exist are missing or differ.',
  YXRRSET: 'Records that must not exist do.',
};

const TRANSFER_ADVICE: Readonly<Record<string, string>> = {
  REFUSED:
    'Check that the server has this zone, and allows transfers to this address or key (allow-transfer in BIND, "Zone Transfers" in Windows). --tsig-key signs the request.',
  NOTAUTH:
    "A transfer takes a zone's own name, from a primary or secondary of it that allows transfers to this address or key.",
  NOTIMP: "The server does not give transfers. Ask the zone's primary.",
  SERVFAIL: 'The zone is not loaded or has expired there, so it cannot be transferred.',
};

function rcodeAdvice(rcode: string, request: Message): string {
  const isTransfer = request.questions[0]?.type === 'AXFR';
  return (isTransfer ? TRANSFER_ADVICE[rcode] : undefined) ?? RCODE_ADVICE[rcode] ?? '';
}

function tsigAdvice({ record }: NonNullable<Message['tsig']>, time: number): string {
  const ahead = serverTime(record) - time;
  const advice: Record<string, string> = {
    BADKEY: `It has no key named ${record.name} with the algorithm ${record.data.algorithm} Add the key to the server, or correct the key file.`,
    BADSIG: `Its secret for the key ${record.name} differs from ours. Copy the key file again.`,
    BADTIME: `Its clock is ${Math.abs(ahead)} s ${ahead < 0 ? 'behind' : 'ahead of'} this machine's. Set both from the same time source.`,
  };
  return advice[record.data.error] ?? '';
}

/** The error for a server that was found to refuse a signature for its time, and did not say so. */
export function clockRefusal(server: string, { opcode }: Message): DnsError {
  return new DnsError(
    'REFUSED',
    `${server} refused the ${opcode.toLowerCase()}: NOTAUTH. It knows the key, but its clock is more than 300 s from this machine's. Set both from the same time source.`,
    { rcode: 'NOTAUTH', tsigError: 'BADTIME' },
  );
}

/** The error for a reply that says no: who refused what, with which codes, and what to do. */
export function refusal(server: string, request: Message, reply: Message, time: number): DnsError {
  const { rcode, tsig } = reply;
  const tsigError =
    tsig && tsig.record.data.error !== 'NOERROR' ? tsig.record.data.error : undefined;
  const [question] = request.questions;
  const what =
    request.opcode === 'UPDATE'
      ? 'the update'
      : `the query for ${question?.name} ${question?.type}`;
  const advice = tsig && tsigError ? tsigAdvice(tsig, time) : rcodeAdvice(rcode, request);
  const codes = tsigError ? `${rcode}, ${tsigError}` : rcode;
  return new DnsError('REFUSED', `${server} refused ${what}: ${codes}. ${advice}`.trim(), {
    rcode,
    tsigError,
  });
}
