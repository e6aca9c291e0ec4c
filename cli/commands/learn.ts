import { explainBroken } from '../../inventory/check/explain.js';
import { isVirtual } from '../../inventory/device.js';
import { InputError } from '../../support/input-error.js';
import { isPlumbing } from '../../inventory/kinds.js';
import { brokenParts, formatLearnt, learn } from '../../inventory/manifest/learn.js';
import { plural } from '../../support/text.js';
import type { Run } from '../commands.js';
import { EXIT } from '../exit.js';
import { warn } from '../output.js';
import { scannerFor } from '../../app/scanner.js';
import { readSnapshot } from '../../app/snapshot-file.js';
import { reportFailedProbes } from '../probe-report.js';
import { writeUserFile } from '../../support/files/user-files.js';

export const run: Run<'learn'> = async (settings) => {
  const { output, force } = settings;
  if (output && /\.(csv|tsv|xlsx?)$/i.test(output))
    throw new InputError('learn writes YAML or JSON. End the name in .yaml or .json.');
  const snapshot = settings.snapshot
    ? readSnapshot(settings.snapshot)
    : await scannerFor(settings).scan();
  // A manifest from half a scan would pass units that lack the other half.
  if (snapshot.omitted?.some((kind) => !isPlumbing(kind)))
    throw new InputError(
      `${settings.snapshot} was saved with a filter. Save it again without --kind or --class.`,
    );
  if (reportFailedProbes(snapshot) !== EXIT.ok) return EXIT.unknown;
  const hardware = snapshot.devices.filter((device) => !isVirtual(device));
  const doubted = snapshot.probes.flatMap(({ error, kinds = [] }) => (error ? kinds : []));
  if (doubted.some((kind) => !hardware.some((device) => device.kind === kind))) return EXIT.unknown;
  const broken = brokenParts(snapshot);
  if (broken.length > 0 && !settings.leaveOutBroken) {
    for (const device of broken) warn(explainBroken(device).reason);
    warn(
      'this is not a good unit, so no manifest was written. Mend it, or give --leave-out-broken.',
    );
    return EXIT.no;
  }
  const learnt = learn(snapshot);
  const { leftOut, ...manifest } = learnt;
  if (manifest.require.length === 0)
    throw new Error('No working device was found, so there is nothing to require.');
  const text =
    settings.json || /\.json$/i.test(output ?? '')
      ? `${JSON.stringify({ version: 1, ...manifest }, null, 2)}\n`
      : formatLearnt(learnt);
  for (const line of leftOut) warn(`left out ${line}.`);
  if (!output) process.stdout.write(text);
  else {
    writeUserFile(output, text, { flag: force ? 'w' : 'wx' });
    console.error(
      `Wrote ${plural(manifest.require.length, 'requirement')} to ${output}. Read it, then run: rollcall check ${output}`,
    );
  }
  return EXIT.ok;
};
