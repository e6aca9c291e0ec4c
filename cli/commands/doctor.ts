import { examineAll } from '../../app/doctor/doctor.js';
import type { Finding } from '../../app/doctor/findings.js';
import { printable } from '../../support/text.js';
import type { Run } from '../commands.js';
import { EXIT } from '../exit.js';
import { print, printJson } from '../output.js';

export const run: Run<'doctor'> = async (settings) => {
  const findings: Finding[] = [];
  await examineAll(settings, (finding) => {
    findings.push(finding);
    const { status, name, detail } = finding;
    if (!settings.json)
      print(
        printable(`${(status === 'fail' ? 'FAIL' : status).padEnd(8)}${name.padEnd(14)}${detail}`),
      );
  });
  const ok = findings.every(({ status }) => status !== 'fail');
  if (settings.json) printJson({ ok, checks: findings });
  return ok ? EXIT.ok : EXIT.unknown;
};
