import { relative } from 'node:path';
import { BaseSequencer } from 'vitest/node';
import { lengthRank, readTestFile } from './suites.js';

/**
 * Starts the long files first, so that none is left to run alone at the end. Vitest's own order
 * breaks ties.
 */
export class LongestFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) =>
      lengthRank(readTestFile(relative(this.ctx.config.root, moduleId).replaceAll('\\', '/')));
    return (await super.sort(files)).sort((first, second) => rank(second) - rank(first));
  }
}
