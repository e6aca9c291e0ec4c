// Brings dist/ up to date, redoing only what changed. `npm run lint` checks the types.
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { root, run } from './setup.js';

/** A change to one of these outdates every output. */
const SETTINGS = ['tsconfig.json', 'package-lock.json', 'scripts/dist.js', 'scripts/bundle.js'];
const STATION_PAGE = 'station/web/page';
export const DASHBOARD_IMPORTS = 'dist/.stamps/dashboard-imports';

/** @param {string} path relative to the checkout, as all paths here are */
const read = (path) => (existsSync(join(root, path)) ? readFileSync(join(root, path), 'utf8') : '');

/** @param {string} path */
const remove = (path) => rmSync(join(root, path), { recursive: true, force: true });

/**
 * @param {string} path
 * @param {string} text
 */
export function write(path, text) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), text);
}

/**
 * @param {string} path
 * @returns {string[]}
 */
function filesUnder(path) {
  const stats = statSync(join(root, path), { throwIfNoEntry: false });
  if (!stats) return [];
  if (!stats.isDirectory()) return [path];
  return readdirSync(join(root, path)).flatMap((entry) => filesUnder(`${path}/${entry}`));
}

/** @param {string[]} paths */
function digestOf(paths) {
  const hash = createHash('sha256');
  for (const file of paths.flatMap(filesUnder).sort())
    hash.update(file).update(readFileSync(join(root, file)));
  return hash.digest('hex');
}

/** @returns {string[]} */
export const sourcePaths = () => JSON.parse(read('tsconfig.json')).include;

/** @param {string} source */
const outputOf = (source) => `dist/${source.replace(/\.ts$/, '.js')}`;

/** @param {string} source */
function transpile(source) {
  /** @type {typeof import('typescript')} */
  const ts = createRequire(import.meta.url)('typescript');
  const { options } = ts.convertCompilerOptionsFromJson(
    JSON.parse(read('tsconfig.json')).compilerOptions,
    root,
  );
  // Given one file alone, NodeNext cannot see that package.json says "module".
  const compilerOptions = { ...options, module: ts.ModuleKind.ESNext };
  const result = ts.transpileModule(read(source), {
    fileName: join(root, source),
    compilerOptions,
    reportDiagnostics: true,
  });
  if (result.diagnostics?.length)
    throw new Error(ts.formatDiagnostics(result.diagnostics, ts.createCompilerHost({})));
  return result.outputText;
}

function buildProgram() {
  const files = sourcePaths()
    .flatMap(filesUnder)
    .filter((file) => !file.startsWith(STATION_PAGE));
  // cli/ is shipped only in bundles.
  const sources = files.filter(
    (file) => file.endsWith('.ts') && !file.endsWith('.d.ts') && !file.startsWith('cli/'),
  );
  const settings = digestOf(SETTINGS);
  const digests = Object.fromEntries(
    sources.map((source) => [source, settings + digestOf([source])]),
  );
  const outputs = new Set(sources.map(outputOf));
  const previous = JSON.parse(read('dist/.stamps/program') || '{}');
  const changed = sources.filter(
    (file) => previous[file] !== digests[file] || !existsSync(join(root, outputOf(file))),
  );
  const transpiled = new Map(changed.map((source) => [outputOf(source), transpile(source)]));

  // Without the stamp, a build that is cut short is done again in full.
  remove('dist/.stamps/program');
  for (const [output, text] of transpiled) write(output, text);
  for (const file of filesUnder('dist')) {
    if (!outputs.has(file) && !/^dist\/(\.|dashboard\/)/.test(file)) remove(file);
  }
  remove('dist/.stamps/declarations');
  write('dist/.stamps/program', JSON.stringify(digests));
}

function buildStationPage() {
  createRequire(import.meta.url)('esbuild').buildSync({
    absWorkingDir: root,
    entryPoints: ['index.html', 'page.css', 'main.ts'].map((file) => `${STATION_PAGE}/${file}`),
    outdir: `dist/${STATION_PAGE}`,
    loader: { '.html': 'copy' },
    bundle: true,
    format: 'esm',
  });
}

function buildDashboard() {
  const inputs = () =>
    digestOf([...SETTINGS, 'dashboard', ...read(DASHBOARD_IMPORTS).split('\n').filter(Boolean)]);
  if (read('dist/.stamps/dashboard') === inputs()) return;
  remove('dist/.stamps/dashboard');
  run('scripts/build-dashboard.js');
  write('dist/.stamps/dashboard', inputs());
}

export function build() {
  const digest = digestOf([...SETTINGS, ...sourcePaths(), 'dashboard']);
  if (read('dist/.built') === digest) return;
  console.error('Building…');
  remove('dist/.built');
  buildProgram();
  run('scripts/bundle.js');
  buildStationPage();
  buildDashboard();
  write('dist/.built', digest);
}

/**
 * Only the npm package needs the .d.ts files, and they take longer than all the rest. `build`
 * removes outdated ones.
 */
export function buildDeclarations() {
  if (read('dist/.stamps/declarations') === read('dist/.built')) return;
  const flags = [
    '--noCheck',
    '--emitDeclarationOnly',
    '--incremental',
    'false',
    '--tsBuildInfoFile',
    'null',
  ];
  run('node_modules/typescript/bin/tsc', ...flags);
  write('dist/.stamps/declarations', read('dist/.built'));
}
