import { apiAccess } from '../../app/fleet.js';
import { askStanding } from '../../app/standing.js';
import { tidySerial } from '../../inventory/serial-number.js';
import type { Standing } from '../../protocol/standing.js';
import { InputError } from '../../support/input-error.js';
import { table } from '../../support/terminal-table.js';
import { messageOf, plural, printable } from '../../support/text.js';
import type { Run } from '../commands.js';
import { EXIT } from '../exit.js';
import { print, printJson } from '../output.js';

const ANSWER_MS = 15_000;

type Answer = Omit<Standing, 'verdict'>;

const NEVER_TESTED: Answer = {
  certified: false,
  obstacles: ['The server has no run of this serial number.'],
  stages: [],
  standingFailures: [],
  differentMachines: false,
};

function asText(serial: string, { certified, obstacles, stages }: Answer): string {
  const headline = certified ? `CERTIFIED  ${serial}` : `NOT CERTIFIED  ${serial}: do not ship it.`;
  const stageRows = stages.map(({ stage, verdict, runs }) => [
    stage,
    verdict ?? 'not tested',
    runs > 0 ? plural(runs, 'run') : '',
  ]);
  const indented = (lines: readonly string[]): string =>
    lines.map((line) => `  ${printable(line)}`).join('\n');
  return [headline, indented(obstacles), indented(table(stageRows))].filter(Boolean).join('\n\n');
}

export const run: Run<'unit'> = async (settings, label = '') => {
  const serial = tidySerial(label);
  if (serial === '') throw new InputError('The serial number is empty.');
  const { server, token } = apiAccess(settings);
  const signal = AbortSignal.timeout(ANSWER_MS);
  const standing = await askStanding(server, [token], serial, signal).catch((error: unknown) => {
    throw new Error(
      `${server.url.href} cannot say whether ${serial} may ship: ${messageOf(error)}`,
    );
  });
  const answer = standing ?? NEVER_TESTED;
  if (settings.json) printJson({ serial, ...answer });
  else print(asText(serial, answer));
  return answer.certified ? EXIT.ok : EXIT.no;
};
