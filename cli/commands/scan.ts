import { inClass } from '../../inventory/classes.js';
import { usbId } from '../../inventory/describe.js';
import type { Device, Snapshot } from '../../inventory/device.js';
import { InputError } from '../../support/input-error.js';
import { isPlumbing, type Kind, KIND_NAMES, KINDS } from '../../inventory/kinds.js';
import { classPresence, presence } from '../../inventory/presence.js';
import type { Run, SettingsOf } from '../commands.js';
import { deviceTable } from '../device-table.js';
import { EXIT } from '../exit.js';
import { scannerFor } from '../../app/scanner.js';
import { reportFailedProbes } from '../probe-report.js';
import { print, printJson } from '../output.js';
import { writeUserFile } from '../../support/files/user-files.js';

/**
 * What the filters asked about and did not find, as sentences; and whether any of it could not be
 * told.
 */
function notFound(
  { kind = [], class: guid }: SettingsOf<'scan'>,
  snapshot: Snapshot,
): { lines: string[]; unknown: boolean } {
  const answers = kind.map((one) => ({
    what: KIND_NAMES[one] as string,
    answer: presence(snapshot, one),
  }));
  if (guid)
    answers.push({ what: `device of class ${guid}`, answer: classPresence(snapshot, guid) });
  const lines = answers.flatMap(
    ({ what, answer }) =>
      ({
        present: [],
        absent: `No ${what} is connected.`,
        unknown: `Cannot tell whether any ${what} is connected.`,
      })[answer],
  );
  return { lines, unknown: answers.some(({ answer }) => answer === 'unknown') };
}

export const run: Run<'scan'> = async (settings) => {
  const { kind: kinds, class: guid, all, record } = settings;
  const showsKind = (kind: Kind): boolean =>
    kinds?.includes(kind) ?? (all || guid !== undefined || !isPlumbing(kind));
  const shows = (device: Device): boolean =>
    showsKind(device.kind) && (guid === undefined || inClass(device, guid));
  const scanner = scannerFor(settings);
  if (settings.watch) {
    if (record) throw new InputError('--record saves one scan, so it does not go with --watch.');
    return (await import('../watch-devices.js')).watchDevices(settings, scanner, shows);
  }

  const whole = await scanner.scan();
  if (record) writeUserFile(record, await scanner.recording());
  const omitted = KINDS.filter((kind) => guid !== undefined || !showsKind(kind));
  const omittedIds = [
    ...new Set(
      whole.devices.flatMap(
        (device) => (isPlumbing(device.kind) && !shows(device) && usbId(device)) || [],
      ),
    ),
  ];
  const snapshot = {
    ...whole,
    devices: whole.devices.filter(shows),
    ...(omitted.length > 0 && { omitted, omittedIds }),
  };
  const { lines, unknown } = notFound(settings, whole);
  if (settings.json) printJson(snapshot);
  else print([deviceTable(snapshot), ...lines].join('\n\n'));
  const status = reportFailedProbes({
    probes: whole.probes.filter((probe) => !kinds || (probe.kinds ?? KINDS).some(showsKind)),
  });
  return unknown ? EXIT.unknown : status;
};
