// `npm run package`: every artifact, in release/.
import { createHash } from 'node:crypto';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { buildDeb, DEBIAN_CPU } from './deb.js';
import { buildMsi } from './msi.js';
import { signerFor, signPrograms } from './sign.js';
import { stage } from './stage.js';
import { CHECKOUT, filesIn, PROJECT, run, write } from './tools.js';

const sign = signerFor(process.argv.slice(2));
const release = join(CHECKOUT, 'release');
const work = mkdtempSync(join(tmpdir(), 'rollcall-package-'));
const artifact = (name: string): string => {
  console.error(`Making ${name}…`);
  return join(release, name);
};
const base = `rollcall-${PROJECT.version}`;

process.umask(0o022);
rmSync(release, { recursive: true, force: true });
mkdirSync(release);
try {
  const windows = stage({ os: 'win32', cpu: 'x64' }, work);
  signPrograms(windows, sign);
  const msi = artifact('rollcall.msi');
  buildMsi(windows, msi);
  sign(msi);
  run(dirname(windows), 'zip', '-qrX', artifact(`${base}-windows-x64.zip`), 'rollcall');
  for (const cpu of ['x64', 'arm64'] as const) {
    const staged = stage({ os: 'linux', cpu }, work);
    buildDeb(
      staged,
      { os: 'linux', cpu },
      artifact(`rollcall_${PROJECT.version}_${DEBIAN_CPU[cpu]}.deb`),
    );
    run(
      dirname(staged),
      'tar',
      '--owner=0',
      '--group=0',
      '--sort=name',
      '-czf',
      artifact(`${base}-linux-${cpu}.tar.gz`),
      'rollcall',
    );
  }
  run(CHECKOUT, 'npm', 'pack', '--silent', '--pack-destination', release);
} finally {
  rmSync(work, { recursive: true, force: true });
}
const sum = (file: string): string =>
  createHash('sha256')
    .update(readFileSync(join(release, file)))
    .digest('hex');
write(
  join(release, 'SHA256SUMS'),
  filesIn(release)
    .map((file) => `${sum(file)}  ${file}\n`)
    .join(''),
);
// Lets the tests tell that these are of the present code.
cpSync(join(CHECKOUT, 'dist/.built'), join(release, '.built'));
console.log(run(release, 'ls', '-1sh'));
