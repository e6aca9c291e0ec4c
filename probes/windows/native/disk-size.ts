import { GUIDS, STRUCTS, WIN } from '../abi.js';
import { layoutOf } from '../layout.js';
import { isInvalid, kernel32, lastError } from './win32.js';

const GEOMETRY = layoutOf(STRUCTS.DISK_GEOMETRY_EX);
const NO_MEDIUM: readonly number[] = [WIN.ERROR_NOT_READY, WIN.ERROR_NO_MEDIA_IN_DRIVE];

/**
 * In bytes: 0 for a slot without a card, and undefined if the driver does not say. The handle has
 * no access rights, so it needs no privileges, and can neither read nor write the disk.
 */
export function diskSize(instanceId: string): number | undefined {
  const path = `\\\\?\\${instanceId.replaceAll('\\', '#')}#{${GUIDS.GUID_DEVINTERFACE_DISK}}`;
  const sharing = WIN.FILE_SHARE_READ | WIN.FILE_SHARE_WRITE;
  const disk = kernel32.CreateFileW(path, 0, sharing, null, WIN.OPEN_EXISTING, 0, 0);
  if (isInvalid(disk)) return undefined;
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
      return Number(geometry.readBigUInt64LE(GEOMETRY.offsets.DiskSize));
    return NO_MEDIUM.includes(lastError()) ? 0 : undefined;
  } finally {
    kernel32.CloseHandle(disk);
  }
}
