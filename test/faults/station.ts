// Tests unit after unit with `rollcall check`, and notes what each command said became of its
// record.
import { existsSync, readdirSync } from 'node:fs';
import { readIfThere } from '../../support/files/state-file.js';
import { until } from '../rigs/process.js';

/** `killed` is after the record was sent. `unclear` is never right. */
type Outcome = 'filed' | 'spooled' | 'not kept' | 'killed' | 'unclear';

const STATUS_OF_VERDICT = { pass: 0, fail: 1, unknown: 3 };

function outcomeOf(status: number | null, record, stderr: string): Outcome {
  if (!record) return 'unclear';
  const isNotKept = /record was not kept.*no space left/.test(stderr);
  const isReportLost = /Cannot write .*: the disk is full/.test(stderr);
  if (status !== (isNotKept || isReportLost ? 2 : STATUS_OF_VERDICT[record.verdict]))
    return 'unclear';
  if (isNotKept) return record.filed ? 'unclear' : 'not kept';
  if (record.filed) return 'filed';
  return /Not filed yet: .* Kept for the next time/.test(stderr) ? 'spooled' : 'unclear';
}

/**
 * A full disk leaves a record in the check's memory alone, where nothing could save it from a kill.
 */
function isOnDisk(machine, serial: string): boolean {
  const folder = `${machine.disk.dir}/results`;
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.some(
    (name) => name.endsWith('.json') && readIfThere(`${folder}/${name}`)?.includes(`"${serial}"`),
  );
}

export function station(machines) {
  const checks = [];
  const running = new Map();
  let units = 0;
  for (const machine of machines)
    machine.tap.onFiling = (text: string) => {
      for (const [serial, command] of running)
        if (machine.killsChecks && text.includes(`"${serial}"`) && isOnDisk(machine, serial))
          command.child.kill('SIGKILL');
    };

  /** Each unit is tested once, so its serial number names its record. */
  async function check(machine) {
    units++;
    const serial = `UNIT-${units}`;
    const startedAt = Date.now();
    const command = machine.startCheck(serial);
    running.set(serial, command);
    const status = await command.exited;
    running.delete(serial);
    const { child, stdout, stderr } = command;
    const wasKilled = child.killed && status === null;
    const record = stdout && !wasKilled ? JSON.parse(stdout) : undefined;
    const outcome = wasKilled ? 'killed' : outcomeOf(status, record, stderr);
    const done = {
      serial,
      startedAt,
      outcome,
      status,
      stderr,
      id: record?.id,
      verdict: record?.verdict,
    };
    checks.push(done);
    return done;
  }

  /** A check sends all that is spooled, and says so if anything is left. */
  function emptySpool(machine) {
    return until(
      async () => {
        const { outcome, stderr } = await check(machine);
        return outcome === 'filed' && !stderr.includes('earlier result');
      },
      () => `a check that files everything, after:\n${checks.at(-1).stderr}`,
    );
  }
  return { checks, check, emptySpool };
}
