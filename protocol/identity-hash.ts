// Agent and server hash identifiers alike. Host ids are made from this, so it never changes.
import { createHash } from 'node:crypto';

export function identityHash(...parts: unknown[]): string {
  return createHash('sha256')
    .update(JSON.stringify(['rollcall host', ...parts]))
    .digest('hex')
    .slice(0, 32);
}

export interface FirmwareIds {
  readonly firmwareId?: string;
  readonly serialNumber?: string;
}

export function firmwareHash({ firmwareId, serialNumber }: FirmwareIds): string | undefined {
  return firmwareId || serialNumber
    ? identityHash('firmware', firmwareId, serialNumber)
    : undefined;
}
