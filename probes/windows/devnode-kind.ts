import { CLASS_GUIDS, CLASS_KINDS } from '../../inventory/classes.js';
import type { Kind } from '../../inventory/kinds.js';
import { pciKind, usbInterfaceKind } from '../classify/class-codes.js';
import type { Devnode } from './facts.js';
import { busOf, pciClassCode, usbClassCode } from './ids.js';
import { troubleOf } from './problems.js';

/** Pens, touch screens and touchpads; joysticks and game pads; barcode scanners. */
const INPUT_USAGE = /^HID_DEVICE_UP:(000D_U:000[1-5]|0001_U:000[45]|008C_)/i;
const TPM_ID = /(MSFT0101|PNP0C31)$|^ACPI\\VEN_MSFT&DEV_0101/i;
/** The Battery class holds mains adapters too. */
const MAINS_ID = /ACPI0003$/i;
/** A tablet's power and volume buttons, and Intel's hot keys, are in the Keyboard class. */
const BUTTONS_ID = /^HID\\(ConvertedDevice|INTC816)\b/i;
/** Some makers put the processor that a camera's pictures pass through in the camera's class. */
const IMAGE_PROCESSOR = /imag(e|ing) (signal )?process|\bISP\b/i;
const SD_HOST_CLASS_CODE = '0805';

export function comPortOf({ portName, friendlyName = '', classGuid }: Devnode): string | undefined {
  const name =
    portName ??
    (classGuid === CLASS_GUIDS.PORTS ? /\((COM\d+)\)$/.exec(friendlyName)?.[1] : undefined);
  return name && !/^LPT/i.test(name) ? name : undefined;
}

/** With its maker's driver, a reader is in the class of memory technology devices. */
function isPciCardReader(devnode: Devnode): boolean {
  if (pciClassCode(devnode)?.startsWith(SD_HOST_CLASS_CODE)) return true;
  return busOf(devnode) === 'pci' && devnode.classGuid === CLASS_GUIDS.MTD;
}

function byClassCode(devnode: Devnode): Kind | undefined {
  const usb = usbClassCode(devnode);
  if (usb) return usbInterfaceKind(usb);
  const pci = pciClassCode(devnode);
  const kind = pci ? pciKind(pci) : undefined;
  // A graphics chip is no screen.
  return kind === 'display' ? 'other' : kind;
}

/**
 * The function that one devnode is, if it is one. Readers are recognised by their whole component,
 * and audio by its endpoints.
 */
export function devnodeKind(devnode: Devnode): Kind | undefined {
  const { classGuid = '', service = '', instanceId } = devnode;
  const ids = [...(devnode.hardwareIds ?? []), ...(devnode.compatibleIds ?? [])];
  const hasId = (pattern: RegExp): boolean => ids.some((id) => pattern.test(id));
  if (comPortOf(devnode)) return 'serial';
  if (busOf(devnode) === 'software' || BUTTONS_ID.test(instanceId)) return undefined;
  // Windows' one TPM driver serves every maker's. The ids tell a TPM that lacks it.
  if (/^tpm$/i.test(service) || hasId(TPM_ID)) return 'tpm';
  if (isPciCardReader(devnode)) return 'other';
  if (
    /^usbhub/i.test(service) ||
    /^USB\\ROOT_HUB/i.test(instanceId) ||
    usbClassCode(devnode)?.startsWith('09')
  )
    return 'hub';
  if (classGuid === CLASS_GUIDS.KEYBOARD || classGuid === CLASS_GUIDS.MOUSE || hasId(INPUT_USAGE))
    return 'input';
  if (classGuid === CLASS_GUIDS.DISPLAY) return 'other';
  if (/^usbprint$/i.test(service)) return 'printer';
  // The Image class holds document scanners too.
  if (/^usbscan$/i.test(service)) return 'other';
  const broken = troubleOf(devnode) !== undefined;
  const kind = CLASS_KINDS[classGuid];
  if (kind === 'bluetooth' || kind === 'network')
    return busOf(devnode) === 'bluetooth' || instanceId.startsWith('{') ? undefined : kind;
  if (kind === 'serial')
    return devnode.portName || /\(LPT\d+\)$/.test(devnode.friendlyName ?? '') ? 'other' : kind;
  if (
    kind === 'camera' &&
    busOf(devnode) !== 'usb' &&
    IMAGE_PROCESSOR.test(devnode.description ?? '')
  )
    return undefined;
  if (kind === 'storage' && devnode.sizeBytes === 0) return undefined;
  if (kind === 'audio') return broken ? kind : undefined;
  if (kind === 'fingerprint' || hasId(MAINS_ID)) return undefined;
  // A devnode that has not started has no children to stand for it, so its class code has to.
  return kind ?? (broken ? byClassCode(devnode) : undefined);
}
