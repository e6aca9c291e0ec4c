import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { startLan } from './rigs/lan.js';
import { describeWith } from './rigs/peers.js';
import { must, ROOT, until } from './rigs/process.js';
import { scratch } from './rigs/scope.js';
import { READER, Sysroot } from './rigs/sysroot.js';

const pages = ['README.md', ...readdirSync(`${ROOT}docs`).map((file) => `docs/${file}`)];
const examples = pages
  .filter((page) => page.endsWith('.md'))
  .flatMap((page) =>
    [...readFileSync(ROOT + page, 'utf8').matchAll(/```(c?js|ts)\n([^]*?)```/g)].map(
      ([, language, code], index) => ({
        file: `${page.replace(/\W/g, '-')}-${index + 1}.${language === 'cjs' ? 'cts' : 'mts'}`,
        // TypeScript gives `require` its types only in this form.
        code: code.replace(
          /const (.*) = require\((.*)\)/,
          'import loaded = require($2); const $1 = loaded',
        ),
      }),
    ),
  );

const OPTION_TYPES = `
import type { CheckOptions, DiscoverOptions, PublishOptions, ScanOptions, WatchOptions } from 'hw-rollcall';
const right: [CheckOptions, ScanOptions, WatchOptions] = [{ hold: 1 }, { sysroot: '/' }, {}];
// @ts-expect-error
const misspelt: DiscoverOptions = { kinds: ['fingerprnt'] };
// @ts-expect-error
const withoutKey: PublishOptions = {};`;

/** Unpacks the tarball, and links what it depends on. test/installer/ has npm's own install. */
async function installIn(dir: string) {
  await must('npm', ['pack', '--offline', '--pack-destination', dir], { cwd: ROOT });
  const [tarball] = readdirSync(dir);
  const target = `${dir}/node_modules/hw-rollcall`;
  mkdirSync(target, { recursive: true });
  await must('tar', ['-xf', `${dir}/${tarball}`, '-C', target, '--strip-components=1']);
  const { dependencies } = JSON.parse(readFileSync(`${target}/package.json`, 'utf8'));
  for (const name of [...Object.keys(dependencies), '@types/node']) {
    const link = `${dir}/node_modules/${name}`;
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(`${ROOT}node_modules/${name}`, link);
  }
}

describeWith(['root'], 'the examples in the docs, with the packed tarball', () => {
  let cwd, machine, env;

  beforeAll(async () => {
    cwd = scratch();
    env = { PATH: process.env.PATH, XDG_STATE_HOME: scratch() };
    await installIn(cwd);
    const sources = [...examples, { file: 'types.mts', code: OPTION_TYPES }];
    for (const { file, code } of sources) writeFileSync(`${cwd}/${file}`, code);
    const tsc = `${ROOT}node_modules/typescript/bin/tsc`;
    const flags = '--strict --module nodenext --target es2022 --types node'.split(' ');
    await must(process.execPath, [tsc, ...flags, ...sources.map(({ file }) => file)], { cwd });

    // A machine with a reader, on a network of its own, where `rollcall up` has its usual ports.
    const root = new Sysroot();
    root.usb('1-4', READER);
    writeFileSync(`${cwd}/t10.yaml`, 'require:\n  - kind: fingerprint\n');
    machine = await (await startLan()).addMachine();
    await machine.must(['mount', '--bind', `${root.dir}/sys`, '/sys']);
    const main = `${cwd}/node_modules/hw-rollcall/dist/cli/main.js`;
    await machine
      .start([process.execPath, main, 'up', '--name', 'office', '--data-dir', cwd], { env })
      .waitFor(/Published 1 device/);
  }, 300_000);

  it('are found', () => expect(examples.length).toBeGreaterThanOrEqual(10));

  it.each(examples)('$file runs, and prints what its comments say', async ({ file, code }) => {
    const compiled = file.replace(/ts$/, 'js');
    const program = machine.start(['env', '-C', cwd, process.execPath, compiled], { env });
    const isEndless = code.includes(' of watch(');
    if (isEndless) await until(() => program.stdout || program.child.exitCode !== null);
    const status = await (isEndless ? program.stop() : program.exited);
    expect({ status, stderr: program.stderr }).toEqual({
      status: isEndless ? null : 0,
      stderr: '',
    });
    const promised = code.match(/(?<=\); \/\/ ).*/g);
    if (promised) expect(program.stdout.trim().split('\n')).toEqual(promised);
  });
});
