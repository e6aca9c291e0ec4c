import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { BUNDLES, bundleFor } from '../../cli/bundles.js';
import { COMMANDS } from '../../cli/commands.js';
import { ROOT, run } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';

const RECORDING = join(ROOT, 'test/formats/1/recording.json');

/**
 * An installation of the entry point and some bundles alone, without the library or node_modules.
 */
function install(...bundles: string[]) {
  const dir = scratch();
  cpSync(join(ROOT, 'package.json'), join(dir, 'package.json'));
  for (const file of [
    'package.json',
    'main.js',
    ...bundles.flatMap((name) => [`${name}.js`, `${name}.js.map`]),
  ])
    cpSync(join(ROOT, 'dist/cli', file), join(dir, 'dist/cli', file));
  const cacheFolder = join(dir, '.code-cache');
  return {
    dir,
    cacheFolder,
    cacheFile: () => join(cacheFolder, readdirSync(cacheFolder)[0]),
    rollcall: (args: string[], nodeFlags: string[] = []) =>
      run(
        process.execPath,
        [...nodeFlags, join(dir, 'dist/cli/main.js'), ...args, '--replay', RECORDING],
        {
          env: { ...process.env, ROLLCALL_DATA_DIR: scratch() },
        },
      ),
  };
}

it('scans, and checks against a YAML manifest, from one file each', async () => {
  const { dir, rollcall } = install('scan', 'check');
  const manifest = join(dir, 'unit.yaml');
  writeFileSync(manifest, 'require: [{ kind: fingerprint }]');
  expect(await rollcall(['scan', '--json'])).toMatchObject({ status: 0, stderr: '' });
  expect(await rollcall(['check', manifest])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('PASS'),
  });
});

it('writes its code cache once, and replaces one that is damaged', async () => {
  const { rollcall, cacheFile } = install('scan');
  const first = await rollcall(['scan']);
  const written = statSync(cacheFile());
  expect(await rollcall(['scan'])).toEqual(first);
  expect(statSync(cacheFile()).ino).toBe(written.ino);

  writeFileSync(cacheFile(), readFileSync(cacheFile()).subarray(0, 1000));
  expect(await rollcall(['scan'])).toEqual(first);
  expect(statSync(cacheFile()).size).toBeGreaterThan(written.size / 2);
});

it("never runs an earlier build's code, even if the new one is as long", async () => {
  const { dir, rollcall } = install('scan');
  expect((await rollcall(['scan', '--kind', 'tpm'])).stdout).toMatch(/TPM is connected/);
  const bundle = join(dir, 'dist/cli/scan.js');
  const rebuilt = readFileSync(bundle, 'utf8')
    .replace(/\w{64}/, '0'.repeat(64))
    .replaceAll(' is connected.', ' IS CONNECTED.');
  writeFileSync(bundle, rebuilt);
  expect((await rollcall(['scan', '--kind', 'tpm'])).stdout).toMatch(/TPM IS CONNECTED/);
});

it('works where it cannot write a cache', async () => {
  const { rollcall, cacheFolder } = install('scan');
  writeFileSync(cacheFolder, '');
  expect(await rollcall(['scan'])).toMatchObject({ status: 0, stderr: '' });
});

it('names the source file in a stack trace under --enable-source-maps', async () => {
  const { dir, rollcall, cacheFolder } = install('scan');
  const trace = join(dir, 'trace.cjs');
  writeFileSync(trace, 'process.stdout.write = () => console.error(new Error().stack);');
  const { stderr } = await rollcall(['scan'], ['--enable-source-maps', '--require', trace]);
  expect(stderr).toMatch(/cli[\\/]output\.ts:\d+/);
  expect(existsSync(cacheFolder)).toBe(false);
});

it('exits with 3, not with a pass, if a command is left waiting for nothing', async () => {
  const { dir, rollcall } = install('scan');
  const hang = join(dir, 'hang.cjs');
  writeFileSync(hang, 'Promise.resolve = () => new Promise(() => {});');
  expect(await rollcall(['scan'], ['--require', hang])).toMatchObject({ status: 3, stdout: '' });
});

it('has a small bundle only for commands that exist, and the whole one for help and the rest', () => {
  for (const words of Object.values(BUNDLES).flatMap(({ serves }) => serves))
    expect(COMMANDS.some(({ name }) => words.startsWith(name))).toBe(true);
  const lines = [
    'scan --json',
    'scan --help',
    'service run agent',
    'service run server',
    'dns query',
    'scanner',
  ];
  expect(lines.map((line) => bundleFor(line.split(' '))).join(' ')).toBe(
    'scan whole agent whole whole whole',
  );
});
