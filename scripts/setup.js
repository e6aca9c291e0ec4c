// Installs the dependencies. It runs before any dependency is installed, so it uses Node's own
// modules only.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/**
 * Runs a Node script with its output on standard error, and exits if it fails.
 * @param {string} script
 * @param {string[]} args
 */
export function run(script, ...args) {
  const { status } = spawnSync(process.execPath, [script, ...args], {
    cwd: root,
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
}

/**
 * @returns {boolean} whether every package of the lock file that this platform needs is there, in
 * its version
 */
function installed() {
  /** @type {(file: string) => Record<string, { version: string, optional?: boolean }>} */
  const packages = (file) => JSON.parse(readFileSync(join(root, file), 'utf8')).packages;
  if (!existsSync(join(root, 'node_modules/.package-lock.json'))) return false;
  const have = packages('node_modules/.package-lock.json');
  return Object.entries(packages('package-lock.json')).every(
    ([path, { version, optional }]) => path === '' || optional || have[path]?.version === version,
  );
}

export function install() {
  if (installed()) return;
  const npm = process.env.npm_execpath;
  if (!npm) throw new Error('Run this through npm: npm start, npm test or npm run build.');
  console.error('Installing dependencies…');
  run(
    npm,
    'ci',
    '--ignore-scripts',
    '--include=dev',
    '--no-audit',
    '--no-fund',
    '--global=false',
    '--prefix',
    root,
  );
}
