import { isIP } from 'node:net';
import { reverseName } from '../../dns/address.js';
import { isReferral } from '../../dns/message/message.js';
import { formatRdata, formatRecord } from '../../dns/message/record.js';
import { TYPES } from '../../dns/message/type-codes.js';
import { Resolver } from '../../dns/client/resolver.js';
import { InputError } from '../../support/input-error.js';
import type { Run } from '../commands.js';
import { answerJson, digLayout } from '../dig-layout.js';
import { EXIT } from '../exit.js';
import { print, printJson } from '../output.js';
import { resolverOptions } from '../../app/resolver.js';

export const run: Run<'dns query'> = async (settings, given, givenType) => {
  const name = isIP(given) ? reverseName(given) : given;
  const type = TYPES.normal(givenType ?? (isIP(given) ? 'PTR' : 'A'));
  const resolver = new Resolver(resolverOptions(settings));
  if (type === 'AXFR') {
    if (settings.trustAnchor || settings.dnssec)
      throw new InputError('A transfer is not validated; it is protected by --tsig-key.');
    const records = await resolver.transfer(name);
    if (settings.json)
      printJson({ rcode: 'NOERROR', security: 'unchecked', answers: records.map(answerJson) });
    else print(records.map(formatRecord).join('\n'));
    return EXIT.ok;
  }

  const { rcode, security, reason, answers, message, server } = await resolver.query(name, type);
  const verdict = `${security}${reason ? `. ${reason}` : ''}`;
  // Nothing that the verdict does not cover may stand above it.
  const shown =
    security === 'secure'
      ? { ...message, rcode, answers, authorities: [], additionals: [] }
      : message;
  if (settings.json)
    printJson({ rcode, security, reason, answers: answers.map(answerJson), server });
  else if (!settings.short)
    print(`${digLayout(shown)}\n\n;; SERVER: ${server}\n;; SECURITY: ${verdict}`);
  else if (answers.length > 0) print(answers.map(formatRdata).join('\n'));
  if (settings.short && (reason || rcode !== 'NOERROR'))
    console.error(`rollcall: ${rcode}, ${verdict}`);
  if (security === 'bogus') return EXIT.no;
  if (security === 'unchecked' && reason && isReferral(message)) return EXIT.unknown;
  return rcode === 'NOERROR' || rcode === 'NXDOMAIN' ? EXIT.ok : EXIT.unknown;
};
