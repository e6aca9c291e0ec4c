import type { Step } from '../../installer/service/manager.js';
import { print, printJson } from '../output.js';

/** Takes the steps, or with `--dry-run` only shows them. */
export async function carryOut(
  steps: readonly Step[],
  { dryRun, json }: { dryRun?: boolean; json?: boolean },
): Promise<void> {
  for (const { text, detail, run } of steps) {
    if (!json)
      print(dryRun && detail ? `${text}:\n${detail.trimEnd().replace(/^(?=.)/gm, '    ')}` : text);
    if (!dryRun) await run();
  }
  if (json) printJson({ dryRun: dryRun ?? false, steps: steps.map(({ text }) => text) });
  else if (dryRun) print('That was a dry run; nothing has changed.');
}
