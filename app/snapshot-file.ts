import { z } from 'zod';
import type { Snapshot } from '../inventory/device.js';
import { decodeText } from '../support/document/decode.js';
import { InputError } from '../support/input-error.js';
import { refuseHugeJson } from '../support/document/json-size.js';
import { messageOf } from '../support/text.js';
import { devicesSchema, hostSchema, kindSchema, probesSchema } from '../protocol/inventory.js';
import { readUserFile } from '../support/files/user-files.js';

const MAX_BYTES = 16 * 2 ** 20;
const snapshotSchema = z.object({
  schema: z.literal(1),
  host: hostSchema,
  devices: devicesSchema,
  probes: probesSchema,
  omitted: z.array(kindSchema).optional(),
  omittedIds: z.array(z.string()).optional(),
});

/** A saved `scan --json`, in whichever encoding the shell gave it. */
export function readSnapshot(file: string): Snapshot {
  const text = decodeText(readUserFile(file, MAX_BYTES), file);
  refuseHugeJson(text, file);
  try {
    const snapshot = snapshotSchema.parse(JSON.parse(text));
    return { ...snapshot, devices: snapshot.devices.filter(({ unknown }) => !unknown) };
  } catch (error) {
    const [issue] = error instanceof z.ZodError ? error.issues : [];
    throw new InputError(
      `${file} is not the output of "rollcall scan --json": ${issue ? `${issue.path.join('.')}: ${issue.message}` : messageOf(error)}`,
    );
  }
}
