// Builds dist/cli/: the entry point, and the bundles that cli/bundles.ts lists.
import { createHash } from 'node:crypto';
import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join, relative, sep } from 'node:path';
import { build } from 'esbuild';
import { write } from './dist.js';
import { root } from './setup.js';

/**
 * Packages of many files that a scan, a check or the agent always loads. The rest are loaded from
 * node_modules.
 */
const BUNDLED_PACKAGES = ['commander', 'ws', 'yaml'];

/** Node's own modules that take milliseconds to load, and that most runs import without using. */
const LAZY_MODULES = /^node:(child_process|readline(\/promises)?)$/;

/** @type {import('esbuild').BuildOptions} */
const COMMON = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
  write: false,
};

/** @type {import('esbuild').Plugin} */
const loadAtFirstUse = {
  name: 'load-at-first-use',
  setup(bundler) {
    bundler.onResolve({ filter: LAZY_MODULES }, ({ path, namespace }) =>
      namespace === 'lazy' ? { path, external: true } : { path, namespace: 'lazy' },
    );
    bundler.onLoad({ filter: /./, namespace: 'lazy' }, async ({ path }) => {
      const names = Object.keys((await import(path)).default);
      const getters = names.map((name) => `get ${name}() { return require('${path}').${name}; }`);
      return { contents: `module.exports = { ${getters.join(', ')} };` };
    });
  },
};

/** @type {import('esbuild').Plugin} */
const leaveOtherPackagesOut = {
  name: 'leave-other-packages-out',
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./]/ }, ({ path, kind }) => {
      if (kind === 'entry-point' || BUNDLED_PACKAGES.includes(path)) return undefined;
      return { path, external: true };
    });
  },
};

/**
 * Reads the source. A module's `import.meta.url` is that of its unbundled place in dist/, beside
 * the files that it names.
 * @param {readonly string[] | undefined} commands the files of cli/commands/ to hold, or undefined
 * for all
 * @returns {import('esbuild').Plugin}
 */
function loadSource(commands) {
  return {
    name: 'load-source',
    setup(bundler) {
      bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
        const source = relative(root, path).replaceAll(sep, '/');
        const isLeftOut =
          source.startsWith('cli/commands/') &&
          commands &&
          !commands.includes(basename(source, '.ts'));
        if (isLeftOut) return { contents: `throw new Error('This bundle lacks ${source}.');` };
        const place = `../${source.replace(/\.ts$/, '.js')}`;
        const url = `new URL('${place}', require('node:url').pathToFileURL(__filename)).href`;
        return {
          contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', url),
          loader: 'ts',
        };
      });
    },
  };
}

/**
 * One character beyond Latin-1 would double the memory that the source takes. esbuild escapes all
 * but those in regular expressions, where an escape means the same.
 * @param {string} code
 */
function toAscii(code) {
  return code.replace(
    /[\u0080-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/**
 * @param {string} name
 * @param {readonly string[]} [commands]
 */
async function buildBundle(name, commands) {
  const outfile = `dist/cli/${name}.js`;
  const { outputFiles = [] } = await build({
    ...COMMON,
    entryPoints: ['./cli/program.ts'],
    outfile,
    format: 'cjs',
    supported: { 'dynamic-import': false },
    banner: { js: '// Build DIGEST\n"use strict";' },
    legalComments: 'none',
    minifyWhitespace: true,
    lineLimit: 200,
    sourcemap: true,
    sourcesContent: false,
    plugins: [loadAtFirstUse, leaveOtherPackagesOut, loadSource(commands)],
  });
  for (const { path, text } of outputFiles) {
    if (path.endsWith('.map')) write(`${outfile}.map`, text);
    else
      write(
        outfile,
        toAscii(text).replace('DIGEST', createHash('sha256').update(text).digest('hex')),
      );
  }
}

/** @returns {Promise<typeof import('../cli/bundles.js')>} */
async function readBundleList() {
  const { outputFiles = [] } = await build({
    ...COMMON,
    entryPoints: ['./cli/bundles.ts'],
    format: 'esm',
  });
  return import(`data:text/javascript,${encodeURIComponent(outputFiles[0]?.text ?? '')}`);
}

/** @param {string} name */
function licenceOf(name) {
  const folder = join(root, 'node_modules', name);
  const files = readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file));
  return [name, ...files.map((file) => readFileSync(join(folder, file), 'utf8'))].join('\n\n');
}

const { BUNDLES, WHOLE_BUNDLE } = await readBundleList();
await Promise.all([
  buildBundle(WHOLE_BUNDLE),
  ...Object.entries(BUNDLES).map(([name, { commands }]) => buildBundle(name, commands)),
]);
write('dist/cli/package.json', '{ "type": "commonjs" }\n');
write('dist/cli/LICENCES.txt', BUNDLED_PACKAGES.map(licenceOf).join('\n\n'));
await build({
  ...COMMON,
  entryPoints: ['./cli/main.ts'],
  outfile: 'dist/cli/main.js',
  format: 'cjs',
  write: true,
});
chmodSync(join(root, 'dist/cli/main.js'), 0o755);
