// Builds dist/cli/. A start then reads far fewer files than the source has modules, which counts
// where an antivirus scans each one. The code is split at each import(), so at each command.
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { root } from './setup.js';

/** A check or the agent always loads these, which costs time and memory from node_modules. */
const BUNDLED = ['commander', 'ws', 'yaml'];
/** They are CommonJS, and `require` Node's own modules. */
const DEFINE_REQUIRE =
  "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);";

/** @param {string} path */
const read = (path) => readFileSync(join(root, path), 'utf8');
const { dependencies } = JSON.parse(read('package.json'));

await build({
  absWorkingDir: root,
  entryPoints: ['cli/main.ts'],
  outdir: 'dist/cli',
  bundle: true,
  splitting: true,
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  banner: { js: DEFINE_REQUIRE },
  format: 'esm',
  platform: 'node',
  target: 'node20',
  sourcemap: true,
  sourcesContent: false,
  logLevel: 'warning',
});
chmodSync(join(root, 'dist/cli/main.js'), 0o755);

const licences = BUNDLED.map((name) => `${name}\n\n${read(`node_modules/${name}/LICENSE`)}`);
writeFileSync(join(root, 'dist/cli/LICENCES.txt'), licences.join('\n\n'));
