import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { expect, it } from 'vitest';
import { artifact } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { must, ROOT, run } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';

const PASSWORD = 'correct horse';
const load = () => import(`${ROOT}dist/installer/package/sign.js`);

/** A certificate for code signing, and a password file as Notepad saves it. */
async function makeKey(typed) {
  const dir = scratch();
  const openssl = (words, ...more) => must('openssl', [...words.split(' '), ...more], { cwd: dir });
  await openssl(
    'req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=test -addext extendedKeyUsage=codeSigning',
  );
  await openssl(
    'pkcs12 -export -inkey key.pem -in cert.pem -out key.pfx -passout',
    `pass:${PASSWORD}`,
  );
  writeFileSync(`${dir}/password.txt`, `${typed}\r\n`);
  const args = ['--sign', '-pkcs12', `${dir}/key.pfx`, '-readpass', `${dir}/password.txt`];
  return { cert: `${dir}/cert.pem`, args };
}

describeWith(['osslsigncode', 'openssl', 'wixl', 'packages'], 'signing', () => {
  it('covers the launcher, the native modules and the MSI, and leaves Node as it is', async () => {
    const { signerFor, signPrograms } = await load();
    const { cert, args } = await makeKey(PASSWORD);
    const dir = scratch();
    await must('unzip', ['-q', artifact('.zip'), '-d', dir]);
    copyFileSync(artifact('.msi'), `${dir}/rollcall.msi`);
    const sign = signerFor(args);
    signPrograms(`${dir}/rollcall`, sign);
    sign(`${dir}/rollcall.msi`);

    const unsigned = [];
    const binaries = readdirSync(dir, { recursive: true, encoding: 'utf8' }).filter((file) =>
      /\.(exe|dll|node|msi)$/.test(file),
    );
    for (const file of binaries) {
      const { stdout } = await run('osslsigncode', [
        ...['verify', '-ignore-cdp', '-ignore-timestamp'],
        ...['-CAfile', cert, '-in', `${dir}/${file}`],
      ]);
      if (!/Signature verification: ok/.test(stdout)) unsigned.push(file);
    }
    expect(binaries.map((file) => basename(file))).toEqual(
      expect.arrayContaining(['rollcall.exe', 'rollcall.msi', 'koffi.node']),
    );
    expect(unsigned).toEqual(['rollcall/runtime/node.exe']);
  }, 120_000);

  it('fails on a wrong password, which it does not repeat, and leaves the file alone', async () => {
    const { signerFor } = await load();
    const { args } = await makeKey('wrong horse');
    const dir = scratch();
    await must('unzip', ['-qj', artifact('.zip'), 'rollcall/rollcall.exe', '-d', dir]);
    const before = readFileSync(`${dir}/rollcall.exe`);
    expect(() => signerFor(args)(`${dir}/rollcall.exe`)).toThrow(/^(?![^]*horse).*osslsigncode/);
    expect(readdirSync(dir)).toEqual(['rollcall.exe']);
    expect(readFileSync(`${dir}/rollcall.exe`).equals(before)).toBe(true);
  });

  it('refuses a password on the command line, and a mistyped flag', async () => {
    const { signerFor } = await load();
    expect(() => signerFor(['--sign', '-pass', PASSWORD])).toThrow(/-readpass FILE/);
    expect(() => signerFor(['--sing', '-pkcs12', 'key.pfx'])).toThrow(/Usage/);
  });
});
