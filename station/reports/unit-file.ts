// A report's file name, chosen so that one unit's report never replaces another's.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { serialOf, type TestRecord, wasTurnedAway } from '../../inventory/check/result.js';
import { cutToBytes } from '../../support/text.js';
import { createWhole, writeWhole } from '../../support/files/whole-file.js';
import type { ReportFormat } from './formats.js';

/** Leaves room for a suffix and the rest of the pattern in the 255 bytes of a file name. */
const MAX_NAME_BYTES = 150;
/** Windows takes these for devices, whatever the extension. */
const RESERVED_NAME = /^(con|prn|aux|nul|(com|lpt)[\d¹²³])$/i;

function unitName(record: TestRecord): string {
  const plain = (serialOf(record) ?? record.host.name).replace(/[^\p{L}\p{N}_-]/gu, '_');
  const name = cutToBytes([...plain].slice(0, 100).join(''), MAX_NAME_BYTES);
  return RESERVED_NAME.test(name) ? `${name}_` : name;
}

/**
 * Windows refuses to make the root of a drive or share, even when asked only to see that it is
 * there.
 */
export function makeFolders(folder: string): void {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    mkdirSync(folder, { recursive: true });
}

/**
 * `fill` gives a pattern's path. Where a file or folder that is named after the unit is there in
 * another letter case, that one is meant.
 */
function inExistingCase(pattern: string, fill: (pattern: string) => string): string {
  const wanted = fill(pattern);
  if (!pattern.includes('{serial}') || existsSync(wanted)) return wanted;
  const folder = inExistingCase(dirname(pattern), fill);
  const name = basename(wanted);
  // A name with the time in it is new, and a folder of those is long.
  const mayBeThere = basename(pattern).includes('{serial}') && !pattern.includes('{time}');
  const names = mayBeThere ? namesIn(folder) : [];
  const existing = names.find((other) => other.toUpperCase() === name.toUpperCase());
  return join(folder, existing ?? name);
}

/** A share may let a station write without letting it list. */
function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** Fills in the pattern, and makes the folders in it. `suffix` follows the unit's name. */
export function preparePath(pattern: string, record: TestRecord, suffix = ''): string {
  const path = inExistingCase(pattern, (part) =>
    part
      .replaceAll('{serial}', unitName(record) + suffix)
      .replaceAll('{time}', record.time.replace(/[-:.]/g, '')),
  );
  makeFolders(dirname(path));
  return path;
}

/** A word for a run that does not count for its unit, and so must not replace the unit's report. */
function asideAs(record: TestRecord): string | undefined {
  if (wasTurnedAway(record)) return 'turned-away';
  return record.purpose === 'production' ? undefined : record.purpose;
}

/** A good unit under a failed one's label has another serial number in its firmware. */
function isReportOf(record: TestRecord, text: string, format: ReportFormat): boolean {
  const serial = serialOf(record);
  if (serial === undefined || !format.isOfUnit(text, serial)) return false;
  const inFirmware = record.host.serialNumber ?? serial;
  return inFirmware === serial || text.includes(inFirmware);
}

/** False if the file is another unit's, may be so, or is held by a program such as Excel. */
function writeIfOwn(
  path: string,
  record: TestRecord,
  format: ReportFormat,
  mayReplace = true,
): boolean {
  const content = format.write(record);
  try {
    createWhole(path, content);
    return true;
  } catch (error) {
    if (!['EEXIST', 'EBUSY'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  }
  try {
    const old = readFileSync(path, 'utf8');
    const isOwn = mayReplace && isReportOf(record, old, format);
    // An empty file is no unit's report.
    if (!isOwn && old !== '') return false;
    writeWhole(path, content);
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EBUSY') return false;
    throw error;
  }
}

/** Gives a notice if the report could not have the name that the pattern asks for. */
export function writeReportFile(
  pattern: string,
  record: TestRecord,
  format: ReportFormat,
): string | undefined {
  const wanted = preparePath(pattern, record);
  if (!pattern.includes('{serial}')) {
    writeWhole(wanted, format.write(record));
    return undefined;
  }
  const aside = asideAs(record);
  if (writeIfOwn(wanted, record, format, aside === undefined)) return undefined;
  // The serial number's hash comes first, so that a retest finds the unit's own file again.
  const serial = serialOf(record)?.toUpperCase();
  const serialHash = serial && createHash('sha256').update(serial).digest('hex').slice(0, 8);
  const ownSuffix = aside ?? serialHash;
  for (const suffix of ownSuffix ? [ownSuffix, record.id] : [record.id]) {
    const path = preparePath(pattern, record, `~${suffix}`);
    if (writeIfOwn(path, record, format))
      return `${wanted} is taken, so this unit's report is ${path}.`;
  }
  throw new Error('every name that it could have is taken');
}
