import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { CACHE } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { ROOT } from '../rigs/process.js';
import { startWine, WINE } from '../rigs/wine.js';

const LAUNCHER = 'C:\\USB stick é\\rollcall.exe';

describeWith([...WINE], 'rollcall.exe, under Wine', () => {
  it('passes on arguments, Ctrl-C, its own end and the exit status', async () => {
    const wine = await startWine();
    const folder = `${wine.drive}/USB stick é`;
    const { buildLauncher } = await import(`${ROOT}dist/installer/package/launcher.js`);
    const setProgram = (text) => writeFileSync(`${folder}/app/dist/cli/main.js`, text);
    for (const path of ['runtime', 'app/dist/cli'])
      mkdirSync(`${folder}/${path}`, { recursive: true });
    buildLauncher(`${folder}/rollcall.exe`);
    expect(await wine.exec([LAUNCHER])).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/node\.exe failed with error 2/),
    });
    symlinkSync(`${CACHE}/windows/node.exe`, `${folder}/runtime/node.exe`);

    const args = ['a b', '', 'say "hi"', 'C:\\my dir\\', '%PATH%', 'a&b|c^', '*', '指纹'];
    setProgram('console.log(JSON.stringify(process.argv.slice(2))); process.exitCode = 2;');
    expect(await wine.exec([LAUNCHER, ...args])).toEqual({
      status: 2,
      stdout: `${JSON.stringify(args)}\n`,
      stderr: '',
    });

    setProgram('process.exit(0xc0000005 | 0);');
    expect((await wine.exec([LAUNCHER])).status).toBe(3);

    // `windowsHide` gives the launcher a console of its own, in which Ctrl-C can be pressed.
    const startLauncher = `const launcher = require('child_process')
      .spawn(${JSON.stringify(LAUNCHER)}, { windowsHide: true, stdio: 'ignore' });`;
    setProgram(`
      process.on('SIGINT', () => setTimeout(() => process.exit(42), 200));
      require('C:/app/node_modules/koffi').load('kernel32.dll')
        .func('int GenerateConsoleCtrlEvent(uint32_t, uint32_t)')(0, 0);
      setTimeout(() => {}, 20000);`);
    const interrupt = `${startLauncher} launcher.on('exit', (status) => console.log(status));`;
    expect((await wine.node([wine.write('interrupt.cjs', interrupt)]).done()).stdout).toBe('42\n');

    setProgram(`
      require('fs').writeFileSync('C:/pid', String(process.pid));
      process.kill(process.ppid);
      setTimeout(() => require('fs').writeFileSync('C:/survived', ''), 5000);`);
    const kill = `${startLauncher} launcher.on('exit', () => setInterval(() => {
      try { process.kill(Number(require('fs').readFileSync('C:/pid', 'utf8')), 0); }
      catch { process.exit(); }
    }, 50));`;
    await wine.node([wine.write('kill.cjs', kill)]).done();
    expect(readFileSync(`${wine.drive}/pid`, 'utf8')).toMatch(/^\d+$/);
    expect(existsSync(`${wine.drive}/survived`)).toBe(false);
  }, 300_000);
});
