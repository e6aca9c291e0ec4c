import assert from 'node:assert/strict';
import { startBind, ZONE } from '../../test/rigs/dns.js';
import { MAIN, must } from '../../test/rigs/process.js';
import { inTurns, report, round, startProgram } from '../measure.js';

const UPDATES = 1000;
const TURNS = 7;

export async function measure(): Promise<void> {
  const bind = await startBind();
  let names = 0;
  const records = (): string[] =>
    Array.from({ length: UPDATES }, () => `n${names++}.${ZONE} 60 TXT "present=1" "count=1"`);
  const script = (): { input: string } => ({
    input: [
      `server 127.0.0.1 ${bind.port}`,
      `zone ${ZONE}`,
      ...records().map((record) => `update add ${record}\nsend`),
      '',
    ].join('\n'),
  });
  const program = startProgram('updates.js');
  const { command, library, theirs } = await inTurns(TURNS, {
    command: () =>
      must(process.execPath, [MAIN, 'dns', 'update', '--tsig-key', bind.key], script()),
    library: () => program.call('send', `127.0.0.1:${bind.port}`, ZONE, bind.key, records()),
    theirs: () => must('nsupdate', ['-k', bind.key], script()),
  });
  assert.equal(await bind.serial(), 1 + names, 'BIND did not apply every update.');
  report(
    '1,000 signed updates, one after another by the command',
    `${round(command)} ms; nsupdate ${round(theirs)} ms`,
    command <= 1.5 * theirs,
  );
  report(
    'The same from a running program, eight at a time',
    `${round(library)} ms`,
    library <= theirs,
  );
}
