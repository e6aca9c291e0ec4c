import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { sourcePaths } from '../../scripts/dist.js';

/**
 * In watch mode, keeps dist/ built, and reruns the tests that start it: Vitest sees only what a
 * test imports.
 */
export function followSource() {
  return {
    name: 'follow-source',
    configureVitest({ vitest, project }) {
      if (!vitest.config.watch) return;
      const { root } = vitest.config;
      const { watcher } = vitest.vite;
      const sources = [...sourcePaths(), 'dashboard'];
      watcher.on('all', (_event, file) => {
        const [folder] = relative(root, file).split(sep);
        if (sources.includes(folder)) watcher.emit('change', join(root, 'test/rigs/process.ts'));
      });
      project.onTestsRerun(() => {
        const { status } = spawnSync(process.execPath, ['scripts/build.js'], {
          cwd: root,
          stdio: ['ignore', 2, 2],
        });
        // No test may pass on the program as it was before the edit.
        if (status !== 0) rmSync(join(root, 'dist/cli/main.js'), { force: true });
      });
    },
  };
}
