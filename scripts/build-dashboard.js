// Runs in a process of its own, because Vite sets NODE_ENV.
import { isAbsolute, join, relative } from 'node:path';
import { build } from 'vite';
import { DASHBOARD_IMPORTS, write } from './dist.js';
import { root } from './setup.js';

/** @type {import('vite').Plugin} */
const listImports = {
  name: 'list-imports',
  buildEnd() {
    const files = [...this.getModuleIds()]
      .filter((id) => isAbsolute(id))
      .map((id) => relative(root, id));
    write(DASHBOARD_IMPORTS, files.filter((file) => !file.includes('node_modules')).join('\n'));
  },
};

await build({ root: join(root, 'dashboard'), logLevel: 'warn', plugins: [listImports] });
