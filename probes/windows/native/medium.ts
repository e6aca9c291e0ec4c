import { GUIDS, STRUCTS, WIN } from '../abi.js';
import type { Devnode } from '../facts.js';
import { layoutOf } from '../layout.js';
import { isInvalid, kernel32, lastError } from './win32.js';

const GEOMETRY = layoutOf(STRUCTS.DISK_GEOMETRY_EX);
const MEDIA_TYPE = GEOMETRY.offsets.Geometry + layoutOf(STRUCTS.DISK_GEOMETRY).offsets.MediaType;
const NO_MEDIUM: readonly number[] = [WIN.ERROR_NOT_READY, WIN.ERROR_NO_MEDIA_IN_DRIVE];

/**
 * Empty if the driver does not say. The handle has no access rights, so it needs no privileges, and
 * can neither read nor write the disk.
 */
export function readMedium(instanceId: string): Pick<Devnode, 'sizeBytes' | 'removableMedia'> {
  const path = `\\\\?\\${instanceId.replaceAll('\\', '#')}#{${GUIDS.GUID_DEVINTERFACE_DISK}}`;
  const sharing = WIN.FILE_SHARE_READ | WIN.FILE_SHARE_WRITE;
  const disk = kernel32.CreateFileW(path, 0, sharing, null, WIN.OPEN_EXISTING, 0, 0);
  if (isInvalid(disk)) return {};
  try {
    const geometry = Buffer.alloc(GEOMETRY.size);
    const request = WIN.IOCTL_DISK_GET_DRIVE_GEOMETRY_EX;
    if (
      kernel32.DeviceIoControl(
        disk,
        request,
        null,
        0,
        geometry,
        geometry.length,
        new Uint32Array(1),
        null,
      )
    )
      return {
        sizeBytes: Number(geometry.readBigUInt64LE(GEOMETRY.offsets.DiskSize)),
        removableMedia: geometry.readUInt32LE(MEDIA_TYPE) === WIN.RemovableMedia || undefined,
      };
    return NO_MEDIUM.includes(lastError()) ? { sizeBytes: 0 } : {};
  } finally {
    kernel32.CloseHandle(disk);
  }
}
