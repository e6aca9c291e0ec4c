// Scripts as steps, through the built command under Wine, whose cmd.exe is not Microsoft's.
import { mkdirSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { describeWith } from '../rigs/peers.js';
import { startWine, WINE } from '../rigs/wine.js';

describeWith([...WINE], 'the station under Wine', () => {
  let wine;
  beforeAll(async () => void (wine = await startWine()));

  it('makes a power request, and is told that no driver is being installed', async () => {
    const program = `import { requestPower } from './dist/probes/windows/native/power-request.js';
      import { isInstallingDriver } from './dist/probes/windows/native/pending-installs.js';
      import koffi from 'koffi';
      const swap = koffi.load('kernel32.dll').func('uint32_t SetThreadExecutionState(uint32_t)');
      const state = () => { const flags = swap(0x80000000); swap(flags); return flags.toString(16); };
      const [first, second] = [requestPower(), requestPower()];
      first();
      const held = state();
      second();
      console.log(held, state(), isInstallingDriver());`;
    const result = await wine.node([wine.write('app/power.js', program)]).done();
    expect(result).toEqual({ status: 0, stdout: '80000003 80000000 false\n', stderr: '' });
  });

  it('runs a script, whose arguments stay text and whose output is readable', async () => {
    mkdirSync(`${wine.drive}/Line tests (3)`);
    const script = (name, text) => wine.write(`Line tests (3)/${name}`, text);
    // Node throws on Wine's pipes, so a C program prints the arguments.
    script(
      'words.c',
      '#include <stdio.h>\nint main(int n, char **w) { while (--n) printf("<%s>", *++w); }',
    );
    const printer = await wine.compile(`${wine.drive}/Line tests (3)/words.c`, 'words.exe');
    // Wine's PowerShell is a stub, so this shows only what it would be asked.
    await wine.compile(
      `${wine.drive}/Line tests (3)/words.c`,
      'windows/system32/WindowsPowerShell/v1.0/powershell.exe',
    );
    const forward = script('forward.CMD', `@${printer} %*\r\n`);
    const powerShell = script('test.ps1', '');
    // `%` cannot be tried: Wine expands it even in a variable's value, which Windows does not.
    const words = ['--quick', 'a b', 'a&echo b', '!OS!', 'a^b', 'say "a&b"', 'C:\\a b\\'];
    const commands = [
      ...words.map((word) => [forward, word]),
      [script('fail.bat', `@type "%~dp0oem.txt"\r\n@exit /b 7\r\n`)],
      [powerShell, '$(1); "a"\nb'],
      [forward, 'a\r\necho b'],
      ['C:\\Line tests (3)\\absent.bat'],
      ['absent.ps1'],
    ];
    // Code page 437.
    script('oem.txt', Buffer.from('Pr\x81fung', 'latin1'));
    const manifest = {
      require: [{ kind: 'audio', direction: 'input' }],
      steps: commands.map((command, index) => ({ name: `Step ${index}`, command })),
    };
    const file = wine.write('m.json', JSON.stringify(manifest));
    const { status, stdout, stderr } = await wine
      .rollcall(['check', file, '--allow-commands', '--json'])
      .done();
    expect([status, stderr]).toEqual([1, '']);
    const { steps } = JSON.parse(stdout);
    expect(steps.map((step) => [step.verdict, step.measurements?.output ?? step.reason])).toEqual([
      ...words.map((word) => ['pass', `<${word}>`]),
      ['fail', 'Prüfung'],
      ['pass', expect.stringContaining(`<-File><${powerShell}><$(1); "a"`)],
      ['unknown', expect.stringMatching(/line end/)],
      ['unknown', expect.stringMatching(/no such file/)],
      ['unknown', expect.stringMatching(/no such file/)],
    ]);
  }, 180_000);
});
