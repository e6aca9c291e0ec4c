import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { openPage } from '../rigs/browser.js';
import { artifact, CACHE } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { must, ROOT, run, start } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';

const CONSUMER = `
import { scan } from 'hw-rollcall';
import { Name } from 'hw-rollcall/dns';
const kinds: string[] = (await scan({ sysroot: process.argv[2] })).devices.map(({ kind }) => kind);
// @ts-expect-error The types are real, and not "any".
Name.from('a.test').nonsense;
console.log(kinds.includes('fingerprint'), String(Name.from('a.test')));`;

/** The working tree as a repository, so that what is not committed yet is tested too. */
async function gitUrl() {
  const dir = scratch();
  const git = (...args) =>
    must('git', [
      `--git-dir=${dir}`,
      `--work-tree=${ROOT}`,
      '-c',
      'user.name=test',
      '-c',
      'user.email=test@rollcall.invalid',
      ...args,
    ]);
  for (const args of [['init'], ['add', '--all'], ['commit', '-m', 'test']]) await git(...args);
  return `git+file://${dir}`;
}

describeWith(
  ['packages', 'npmCache', 'chromium'],
  'npm installs a working program and its types',
  () => {
    it.each([
      ['the tarball', () => artifact('.tgz'), []],
      ['the tarball, without scripts', () => artifact('.tgz'), ['--ignore-scripts']],
      ['the tarball, globally', () => artifact('.tgz'), ['--global']],
      ['a git URL', gitUrl, []],
      ['a git URL, globally', gitUrl, ['--global']],
    ])(
      'from %s',
      async (_, source, flags) => {
        const [cwd, root] = [scratch(), new Sysroot()];
        root.usb('1-4', READER);
        const outside = Object.entries(process.env).filter(
          ([key]) => !/^npm_(package|lifecycle|config_local_prefix)|^ROLLCALL_/.test(key),
        );
        const env = {
          ...Object.fromEntries(outside),
          npm_config_cache: `${CACHE}/npm/cache`,
          npm_config_offline: 'true',
          npm_config_audit: 'false',
        };
        writeFileSync(`${cwd}/package.json`, '{ "type": "module" }');
        const isGlobal = flags.includes('--global');
        const prefix = isGlobal ? ['--prefix', cwd] : [];
        const installed = await run('npm', ['install', await source(), ...flags, ...prefix], {
          cwd,
          env,
        });
        expect(installed).toMatchObject({
          status: 0,
          stderr: expect.not.stringContaining('EBADENGINE'),
        });

        const up = start(
          `${cwd}/${isGlobal ? 'bin' : 'node_modules/.bin'}/rollcall`,
          ['up', '--port', '0', '--dns-port', '0', '--sysroot', root.dir, '--data-dir', scratch()],
          { env },
        );
        const { page } = await openPage(
          (await up.waitFor(/Published 1 device[^]*(http:\S+)\n/))[1],
        );
        await page.getByRole('cell', { name: READER.product }).waitFor();

        if (isGlobal) return;
        writeFileSync(`${cwd}/use.ts`, CONSUMER);
        await must(
          process.execPath,
          [
            `${ROOT}node_modules/typescript/bin/tsc`,
            ...'use.ts --strict --module nodenext --target es2022 --types node --typeRoots'.split(
              ' ',
            ),
            `${ROOT}node_modules/@types`,
          ],
          { cwd },
        );
        expect(await must(process.execPath, ['use.js', root.dir], { cwd })).toBe('true a.test.\n');
      },
      600_000,
    );
  },
);
