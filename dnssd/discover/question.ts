import type { Kind } from '../../inventory/kinds.js';
import { kind } from '../../inventory/values.js';
import { parseArgument } from '../../support/document/tree.js';
import { parseWhere } from './where.js';

export interface Question {
  /** Short names, which are sought in the zone, or full ones. */
  readonly host?: string | readonly string[];
  readonly kinds?: readonly Kind[];
  /** Conditions such as `baud>=115200`, all of which must hold. */
  readonly where?: readonly string[];
  /** Ask for the hosts that lack this kind, or lack one that meets `where`. */
  readonly missing?: Kind;
  /** Leave out the hosts that are stale or offline. */
  readonly live?: boolean;
  /** Take the hosts from a zone transfer even if there is a fleet list. */
  readonly transfer?: boolean;
  readonly onProgress?: (hostsDone: number, hosts: number) => void;
  readonly signal?: AbortSignal;
}

/**
 * Refuses a misspelt kind, which every host would lack, and a bad condition. A program that writes
 * `kind` for `kinds` gets what it meant, and not every device.
 */
export function checkQuestion(given: Question & { readonly kind?: string }): Question {
  const named = [given.kinds ?? given.kind ?? []].flat();
  const kinds = named.map((one) => parseArgument('kinds', one, kind));
  const missing = given.missing && parseArgument('missing', given.missing, kind);
  given.where?.forEach(parseWhere);
  if (missing && kinds.length > 0)
    process.emitWarning('options.kinds is ignored beside options.missing.', 'RollcallWarning');
  return { ...given, kinds, missing };
}
