import type { Wording } from '../../support/languages/index.js';
import type { Manifest } from './model.js';

/** The hints and questions that have a text for each language. */
export function translationsIn({ products }: Manifest): Wording[] {
  return products
    .flatMap(({ requirements, steps = [] }) => [
      ...requirements.map(({ hint }) => hint),
      ...steps.flatMap(({ hint, ask }) => [hint, ask]),
    ])
    .filter((wording) => typeof wording === 'object');
}
