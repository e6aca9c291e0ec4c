import { decodeOption } from '../dns/message/edns.js';
import { quoteBytes } from '../dns/text/escape.js';
import type { Message } from '../dns/message/message.js';
import type { EdnsOption } from '../dns/rdata/fields.js';
import {
  encodeRdata,
  formatRdata,
  formatRecord,
  type ResourceRecord,
} from '../dns/message/record.js';
import { TYPES } from '../dns/message/type-codes.js';

function optionLine(option: EdnsOption): string {
  const { type, ...value } = decodeOption(option);
  const parts = Object.values(value).map((part) =>
    Buffer.isBuffer(part) || typeof part === 'string'
      ? quoteBytes(Buffer.from(part))
      : String(part),
  );
  return `; ${type}: ${parts.join(' ')}`;
}

function ednsSection({
  version,
  dnssecOk,
  payloadSize,
  options,
}: NonNullable<Message['edns']>): string {
  const summary = `; EDNS: version: ${version}, flags:${dnssecOk ? ' do' : ''}; udp: ${payloadSize}`;
  return [';; OPT PSEUDOSECTION:', summary, ...options.map(optionLine)].join('\n');
}

/** A message as `dig` and `nsupdate` show one. */
export function digLayout(message: Message): string {
  const { opcode, rcode, id, flags, questions, answers, authorities, additionals, edns } = message;
  const headings =
    opcode === 'UPDATE'
      ? ['ZONE', 'PREREQUISITE', 'UPDATE', 'ADDITIONAL']
      : ['QUESTION', 'ANSWER', 'AUTHORITY', 'ADDITIONAL'];
  const sections = [
    questions.map((question) => `;${question.name}\t\t${question.class}\t${question.type}`),
    ...[answers, authorities, additionals].map((records) => records.map(formatRecord)),
  ];
  const counts = sections.map(
    (lines, at) =>
      `${headings[at]!.replace('QUESTION', 'QUERY')}: ${lines.length + Number(at === 3 && edns !== undefined)}`,
  );
  const setFlags = Object.entries(flags).flatMap(([flag, isSet]) => (isSet ? flag : []));
  return [
    `;; ->>HEADER<<- opcode: ${opcode}, status: ${rcode}, id: ${id}\n;; flags: ${setFlags.join(' ')}; ${counts.join(', ')}`,
    ...(edns ? [ednsSection(edns)] : []),
    ...sections.flatMap((lines, at) =>
      lines.length > 0 ? [`;; ${headings[at]} SECTION:`, ...lines].join('\n') : [],
    ),
  ].join('\n\n');
}

export function recordJson(record: ResourceRecord): {
  name: string;
  type: number;
  ttl: number;
  rdata: string;
} {
  return {
    name: String(record.name),
    type: TYPES.code(record.type),
    ttl: record.ttl,
    rdata: encodeRdata(record).toString('hex'),
  };
}

export function answerJson(record: ResourceRecord): object {
  return { ...recordJson(record), typeName: record.type, text: formatRdata(record) };
}
