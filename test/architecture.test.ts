import { readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { ROOT } from './rigs/process.js';

const SOURCES = JSON.parse(readFileSync(`${ROOT}tsconfig.json`, 'utf8'))
  .include.flatMap((entry) =>
    statSync(ROOT + entry).isDirectory()
      ? readdirSync(ROOT + entry, { recursive: true }).map((file) => join(entry, file))
      : entry,
  )
  .filter((file) => file.endsWith('.ts'));

/** What a file loads when it runs, at once or through `import()`. */
function importsOf(file: string) {
  const code = readFileSync(ROOT + file, 'utf8').replace(/^(import|export) type [^;]*;/gm, '');
  return ts
    .preProcessFile(code)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => join(dirname(file), fileName).replace(/\.js$/, '.ts'));
}

const IMPORTS = new Map(SOURCES.map((file) => [file, importsOf(file)]));

it('has no cycle of imports, not even through import()', () => {
  const cycles = [];
  const done = new Set();
  const visit = (file: string, path: string[]) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' > '));
    if (path.includes(file) || done.has(file)) return;
    for (const next of IMPORTS.get(file) ?? []) visit(next, [...path, file]);
    done.add(file);
  };
  for (const file of SOURCES) visit(file, []);
  expect(IMPORTS.get(join('cli', 'loaders.ts'))).toContain(join('cli', 'commands', 'scan.ts'));
  expect(cycles).toEqual([]);
});

it("keeps the library's entry point out of every other file", () => {
  expect(SOURCES.filter((file) => IMPORTS.get(file).includes('index.ts'))).toEqual([]);
});

it('lets no migration load code that could change after its release', () => {
  const migrations = SOURCES.filter(
    (file) => dirname(file) === join('server', 'store', 'migrations'),
  );
  expect(migrations.length).toBeGreaterThan(0);
  expect(migrations.flatMap((file) => IMPORTS.get(file))).toEqual([]);
});
