import { formatRecord, recordKey } from '../../dns/message/record.js';
import { checkZone } from '../../dns/text/zone-check.js';
import { readZoneFile } from '../../dns/text/zone-file.js';
import { InputError } from '../../support/input-error.js';
import type { Run } from '../commands.js';
import { recordJson } from '../dig-layout.js';
import { EXIT } from '../exit.js';
import { print, printJson } from '../output.js';

export const run: Run<'dns zone'> = ({ origin, json }, file) => {
  const seen = new Set<string>();
  const records = readZoneFile(file, { origin }).filter((record) => {
    const key = record.class + recordKey(record);
    if (seen.has(key)) return false;
    seen.add(key);
    return true;
  });
  if (records.length === 0) throw new InputError(`${file} holds no record.`);
  if (json) printJson(records.map(recordJson));
  else print(records.map(formatRecord).join('\n'));
  const { errors, warnings } = checkZone(records);
  for (const line of [...warnings.map((warning) => `warning: ${warning}`), ...errors])
    console.error(`rollcall: ${file}: ${line}`);
  return errors.length > 0 ? EXIT.no : EXIT.ok;
};
