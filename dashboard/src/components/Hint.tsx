import type { ReactNode } from 'react';
import type { RequirementResult } from '../../../inventory/check/result.js';

/**
 * The manifest's own advice for a row that did not pass. It may be in any script, so it sets its
 * own direction.
 */
export function Hint({ verdict, hint }: Pick<RequirementResult, 'verdict' | 'hint'>): ReactNode {
  if (!hint || verdict === 'pass') return null;
  return <b dir="auto">{hint}</b>;
}
