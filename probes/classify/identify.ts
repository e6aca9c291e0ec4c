// Recognises what a system's own device classes do not: readers, and whatever the user's rules
// name.
import { CLASS_GUIDS } from '../../inventory/classes.js';
import type { Bus, Device } from '../../inventory/device.js';
import type { Kind } from '../../inventory/kinds.js';
import { fitsPattern } from '../../support/pattern.js';
import {
  LOOK_ALIKES,
  OTHER_BIOMETRICS,
  READER_AND_TERMINAL_VENDORS,
  READER_AND_TOUCH_VENDORS,
  READER_FIRMWARE_IDS,
  READER_VENDORS,
  READERS,
  READERS_UNLESS_HID,
  SECURITY_CHIPS,
  TOUCH_FIRMWARE_IDS,
} from './reader-ids.js';

export interface Evidence {
  readonly bus: Bus;
  readonly vendorId?: string;
  readonly productId?: string;
  readonly name?: string;
  readonly hardwareIds?: readonly string[];
  readonly compatibleIds?: readonly string[];
  readonly classGuid?: string;
  /**
   * What the hardware, its interfaces and their drivers call themselves; never a name looked up by
   * id.
   */
  readonly labels?: readonly (string | undefined)[];
  /** The system has made a pointer, a touch device or a keyboard of it. */
  readonly hasInput?: boolean;
  /** Each USB interface's class, subclass and protocol as six hex digits. */
  readonly interfaces?: readonly string[];
}

/** A device that fits every given condition is of `kind`. */
export interface Rule {
  readonly kind: Kind;
  readonly bus?: Bus;
  readonly vendorId?: string;
  readonly productId?: string;
  readonly classGuid?: string;
  /** Patterns, with `*` and `?`. */
  readonly hardwareId?: string;
  readonly namePattern?: string;
}

export interface Identity extends Required<Pick<Device, 'kind' | 'matchedBy'>> {
  /** A security chip, or an unlisted product of a maker of readers, that may or may not be one. */
  readonly sensorInDoubt?: true;
}

const READER_NAME = /finger[ -]?print/i;
const READER_PHRASE = /finger[ -]?print (reader|sensor|scanner|module)/i;
/** Dell's ControlVault driver says so of a chip that has no sensor plugged into it. */
const NO_SENSOR_NAME = /\b(w\/o|without) ?finger[ -]?print/i;
/** "Broadcom USH w/touch sensor", "ControlVault 3 w/FingerPrint". */
const SENSOR_NAME = /\b(w\/|with )\s*(finger[ -]?print|(touch|swipe) sensor)/i;
const TOUCH_NAME =
  /touch ?(pad|screen|panel|controller)|track ?pad|multi-?touch|digiti[sz]er|stylus|bootloader/i;
const OTHER_BIOMETRIC_NAME = /\b(face|facial|iris|vein|palm\w*|voice|camera|realsense)\b/i;
/**
 * Audio, network, still image, printer, storage, hub, video, wireless, and Android's debug bridge.
 */
const FOREIGN_INTERFACE = /^(01|0202ff|020[6de]|06|07|08|09|0e|e0|ff42)/;
/**
 * Most readers are vendor-specific. Goodix and Morpho also use CDC, and FocalTech CDC data and the
 * diagnostic class.
 */
const READER_INTERFACE = /^(ff|02|0a|dc)/;

/** `ACPI\VEN_ELAN&DEV_7001`, `ACPI\ELAN7001` and `*ELAN7001` all give `ELAN7001`. */
function firmwareId(hardwareId: string): string {
  return hardwareId
    .toUpperCase()
    .replace(/^(ACPI\\|\*)/, '')
    .replace(/^VEN_(\w+)&DEV_(\w+).*/, '$1$2');
}

function fitsRule(rule: Rule, evidence: Evidence): boolean {
  const { hardwareId, namePattern } = rule;
  return (
    (['bus', 'vendorId', 'productId', 'classGuid'] as const).every(
      (key) => rule[key] === undefined || rule[key] === evidence[key],
    ) &&
    (namePattern === undefined || fitsPattern(namePattern, evidence.name)) &&
    (hardwareId === undefined ||
      (evidence.hardwareIds ?? []).some(
        (id) => fitsPattern(hardwareId, id) || fitsPattern(hardwareId, firmwareId(id)),
      ))
  );
}

function byFirmwareId({
  hardwareIds = [],
  compatibleIds = [],
  hasInput,
}: Evidence): Kind | undefined {
  const isTouchDevice = [...hardwareIds, ...compatibleIds].some((id) =>
    TOUCH_FIRMWARE_IDS.test(firmwareId(id)),
  );
  if (isTouchDevice || hasInput) return undefined;
  return hardwareIds.some((id) => READER_FIRMWARE_IDS.test(firmwareId(id)))
    ? 'fingerprint'
    : undefined;
}

const MAYBE_A_READER: Identity = { kind: 'other', matchedBy: 'vendor', sensorInDoubt: true };

function byUsbId({ vendorId, productId, interfaces = [], hasInput }: Evidence): Kind | undefined {
  const id = `${vendorId}:${productId}`;
  const isNoTouchDevice = !hasInput && interfaces.some((code) => !code.startsWith('03'));
  if (READERS.has(id) || (READERS_UNLESS_HID.has(id) && isNoTouchDevice)) return 'fingerprint';
  return OTHER_BIOMETRICS.has(id) ? 'biometric' : undefined;
}

/** A sensor with a video interface looks at a face or an eye, whatever language its name is in. */
function biometricKind({ name = '', interfaces = [] }: Evidence): Kind {
  if (READER_NAME.test(name)) return 'fingerprint';
  const hasVideo = interfaces.some((code) => code.startsWith('0e'));
  return hasVideo || OTHER_BIOMETRIC_NAME.test(name) ? 'biometric' : 'fingerprint';
}

/**
 * A USB device in no list: its maker or its name must be backed by an interface that a reader would
 * have. The id of a maker who also makes other things raises only a doubt.
 */
function byMakerOrName(evidence: Evidence): Identity | undefined {
  const { vendorId = '', productId, name = '', labels = [], interfaces = [] } = evidence;
  const id = `${vendorId}:${productId}`;
  if (LOOK_ALIKES.test(id) || TOUCH_NAME.test(name)) return undefined;
  if (interfaces.some((code) => FOREIGN_INTERFACE.test(code))) return undefined;
  const has = (prefix: string): boolean => interfaces.some((code) => code.startsWith(prefix));
  const hasReaderInterface = interfaces.some((code) => READER_INTERFACE.test(code));
  // Next Biometrics leaves the class at zero.
  if (READER_VENDORS.has(vendorId) && (hasReaderInterface || has('00')))
    return { kind: biometricKind(evidence), matchedBy: 'vendor' };
  const makesReadersToo =
    READER_AND_TERMINAL_VENDORS.has(vendorId) ||
    (READER_AND_TOUCH_VENDORS.has(vendorId) && !has('03'));
  if (makesReadersToo && hasReaderInterface) {
    const saysSo = [name, ...labels].some((label = '') => READER_NAME.test(label));
    return saysSo ? { kind: 'fingerprint', matchedBy: 'name' } : MAYBE_A_READER;
  }
  const named = has('ff')
    ? READER_NAME.test(name)
    : (has('02') || interfaces.length === 0) && READER_PHRASE.test(name);
  if (named) return { kind: 'fingerprint', matchedBy: 'name' };
  const mayBeEither = READERS_UNLESS_HID.has(id) && interfaces.length === 0 && !evidence.hasInput;
  return mayBeEither ? MAYBE_A_READER : undefined;
}

function securityChipIdentity({ labels = [], classGuid }: Evidence): Identity {
  const hasSensor =
    classGuid === CLASS_GUIDS.BIOMETRIC || labels.some((label = '') => SENSOR_NAME.test(label));
  return hasSensor
    ? { kind: 'fingerprint', matchedBy: 'id' }
    : { kind: 'other', matchedBy: 'id', sensorInDoubt: true };
}

/** The user's rules come first, then ids, Windows' Biometric class, the maker, and names last. */
export function identify(evidence: Evidence, rules: readonly Rule[]): Identity | undefined {
  const rule = rules.find((candidate) => fitsRule(candidate, evidence));
  if (rule) return { kind: rule.kind, matchedBy: 'rule' };
  const { bus, vendorId, productId, name, labels = [] } = evidence;
  if (bus === 'software' || [name, ...labels].some((label = '') => NO_SENSOR_NAME.test(label)))
    return undefined;
  if (bus === 'usb' && SECURITY_CHIPS.has(`${vendorId}:${productId}`))
    return securityChipIdentity(evidence);
  const kind = bus === 'usb' ? byUsbId(evidence) : byFirmwareId(evidence);
  if (kind) return { kind, matchedBy: 'id' };
  if (evidence.classGuid === CLASS_GUIDS.BIOMETRIC)
    return { kind: biometricKind(evidence), matchedBy: 'class' };
  return bus === 'usb' ? byMakerOrName(evidence) : undefined;
}
