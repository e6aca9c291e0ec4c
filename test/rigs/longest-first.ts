import { BaseSequencer } from 'vitest/node';
import { lengthRank } from './suites.js';

/**
 * Starts the long files first, so that none is left to run alone at the end. Vitest's own order
 * breaks ties.
 */
export class LongestFirst extends BaseSequencer {
  async sort(files) {
    const sorted = await super.sort(files);
    return sorted.sort((first, second) => lengthRank(first.moduleId) - lengthRank(second.moduleId));
  }
}
