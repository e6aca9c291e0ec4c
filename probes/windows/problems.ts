// Whether a devnode works, and if not, why, in plain words.
import { CLASS_GUIDS } from '../../inventory/classes.js';
import type { Device, Status } from '../../inventory/device.js';
import type { Devnode } from './facts.js';
import { enumeratorOf } from './ids.js';

/** Device Manager's problem codes: CM_PROB_* in cfg.h. */
const PROBLEMS: Readonly<Record<number, readonly [Status, string]>> = {
  1: ['no-driver', 'It has not been set up with a driver'],
  3: ['error', 'Its driver is damaged, or memory is low'],
  10: ['error', 'It cannot start'],
  12: ['error', 'It conflicts with another device'],
  14: ['error', 'It needs a restart of the computer'],
  18: ['no-driver', 'Its driver must be installed again'],
  19: ['error', 'Its settings in the registry are damaged'],
  21: ['error', 'Windows is removing it'],
  22: ['disabled', 'It is disabled in Device Manager'],
  24: ['error', 'It does not answer, or lacks one of its drivers'],
  28: ['no-driver', 'No driver is installed'],
  29: ['disabled', 'It is disabled in the firmware'],
  31: ['error', 'Windows cannot load its driver'],
  32: ['disabled', "Its driver's service is disabled"],
  37: ['error', 'Its driver failed to start'],
  39: ['error', 'Its driver is damaged or missing'],
  43: ['error', 'It reported a fault and was stopped'],
  44: ['error', 'A program shut it down'],
  47: ['disabled', 'It was prepared for safe removal'],
  48: ['error', 'Its driver is blocked'],
  52: ['error', "Its driver's signature cannot be verified"],
  56: ['no-driver', 'Windows is still setting it up'],
};

const NO_DRIVER_INSTALLED = 28;
const STILL_SETTING_UP = 56;

export type Health = Pick<Device, 'status' | 'problem' | 'starting'>;

function troubleOfCode(code: number): Health {
  const [status, words] = PROBLEMS[code] ?? ['error', 'Windows reports a problem'];
  return {
    status,
    problem: `${words} (code ${code}).`,
    starting: code === STILL_SETTING_UP || undefined,
  };
}

/** Undefined for a devnode that is well. */
export function troubleOf(devnode: Devnode): Health | undefined {
  const { classGuid = CLASS_GUIDS.UNKNOWN, service, problem, raw } = devnode;
  if (problem) return troubleOfCode(problem);
  if (devnode.privateProblem)
    return { status: 'error', problem: 'Its driver reports that it does not work.' };
  // A chipset's resources are installed with no driver, so that there is nothing to start.
  if (!service && classGuid === CLASS_GUIDS.SYSTEM) return undefined;
  // Hardware with neither a class nor a service has no driver, even before Windows has given it a
  // problem code. A raw device needs none: its bus starts it.
  if (
    !service &&
    !raw &&
    classGuid === CLASS_GUIDS.UNKNOWN &&
    ['USB', 'PCI', 'ACPI'].includes(enumeratorOf(devnode))
  )
    return troubleOfCode(NO_DRIVER_INSTALLED);
  return devnode.stopped
    ? { status: 'error', problem: 'Windows has not started it.', starting: true }
    : undefined;
}
