import {
  closeSync,
  cpSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { CACHE } from './paths.js';
import { must, ROOT, run, start, until } from './process.js';
import { defer, scratch } from './scope.js';

export const WINE = ['wine', 'windowsNode', 'mingw'] as const;

function regValue(value: string | string[]) {
  if (typeof value === 'string') return JSON.stringify(value);
  return `hex(7):${Buffer.from(`${value.join('\0')}\0\0`, 'utf16le')
    .toString('hex')
    .replace(/..(?!$)/g, '$&,')}`;
}

/**
 * A new Windows 10 prefix with the built product in C:\app. `within` puts all of it in a namespace.
 */
export async function startWine(within: string[] = []) {
  const command = (...words: string[]): [string, string[]] => {
    const [program, ...args] = [...within, ...words];
    return [program, args];
  };
  const home = scratch();
  const drive = `${home}/prefix/drive_c`;
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    LANG: 'C.UTF-8',
    WINEPREFIX: `${home}/prefix`,
    WINEDEBUG: '-all',
    WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe=',
  };
  writeFileSync(`${home}/.asoundrc`, 'pcm.!default { type null }\n');
  const wineserver = (flag: string) =>
    run(...command('/usr/lib/wine/wineserver64', flag), { env, stdio: 'ignore', input: undefined });
  defer(async () => void [await wineserver('-k'), await wineserver('-w')]);

  let launches = 0;
  /** Output goes to files: Node throws on the pipes that Wine gives it. */
  const launch = (args: string[], more = {}) => {
    const files = ['out', 'err'].map((stream) => `${home}/${launches++}.${stream}`);
    const fds = files.map((file) => openSync(file, 'w'));
    const { exited, stop } = start(...command('/usr/lib/wine/wine64', ...args), {
      env: { ...env, ...more },
      stdio: ['ignore', ...fds],
      cwd: home,
    });
    fds.forEach((fd) => closeSync(fd));
    const [stdout, stderr] = files.map((file) => () => readFileSync(file, 'utf8'));
    const waitFor = (pattern: RegExp) =>
      until(
        () => pattern.exec(stdout() + stderr()),
        () => `${pattern} in:\n${stdout()}${stderr()}`,
        45_000,
      );
    return {
      exited,
      stop,
      stdout,
      stderr,
      waitFor,
      done: async () => ({ status: await exited, stdout: stdout(), stderr: stderr() }),
    };
  };
  const exec = (args: string[], more = {}) => launch(args, more).done();
  const restart = async () => {
    await wineserver('-k');
    await wineserver('-w');
    await wineserver('-p');
    await exec(['wineboot']);
  };

  mkdirSync(env.WINEPREFIX);
  await wineserver('-p');
  await exec(['winecfg', '-v', 'win10']);
  cpSync(`${ROOT}package.json`, `${drive}/app/package.json`);
  cpSync(`${ROOT}dist`, `${drive}/app/dist`, { recursive: true });
  cpSync(`${ROOT}test/rigs/windows`, `${drive}/app/rigs`, { recursive: true });
  for (const name of ['node.exe', 'node_modules'])
    symlinkSync(`${CACHE}/windows/${name}`, `${drive}/app/${name}`);

  const node = (args: string[], more = {}) =>
    launch(
      [
        'C:\\app\\node.exe',
        ...(Object.keys(more).some((key) => key.startsWith('TEST_'))
          ? ['--import', 'file:///C:/app/rigs/interpose.js']
          : []),
        ...args,
      ],
      more,
    );
  const write = (name: string, text: string | Buffer) => {
    writeFileSync(`${drive}/${name}.new`, text);
    renameSync(`${drive}/${name}.new`, `${drive}/${name}`);
    return `C:\\${name.replaceAll('/', '\\')}`;
  };
  return {
    drive,
    exec,
    launch,
    node,
    restart,
    write,
    rollcall: (args: string[], more = {}) => node(['C:\\app\\dist\\cli\\main.js', ...args], more),
    /** Keys are below HKEY_LOCAL_MACHINE. */
    async setRegistry(keys: Record<string, Record<string, string | string[] | undefined>>) {
      const lines = Object.entries(keys).flatMap(([key, values]) => [
        `[HKEY_LOCAL_MACHINE\\${key}]`,
        ...Object.entries(values).flatMap(([name, value]) =>
          value ? `${JSON.stringify(name)}=${regValue(value)}` : [],
        ),
      ]);
      await exec([
        'regedit',
        '/S',
        write(
          'import.reg',
          Buffer.from(
            `\ufeffWindows Registry Editor Version 5.00\r\n\r\n${lines.join('\r\n')}\r\n`,
            'utf16le',
          ),
        ),
      ]);
    },
    /** Builds a C file against MinGW's headers, and gives its Windows path. */
    async compile(source: string, output: string, ...libraries: string[]) {
      await must('x86_64-w64-mingw32-gcc', [
        '-D_WIN32_WINNT=0x0A00',
        '-Wall',
        '-Werror',
        ...(output.endsWith('.dll') ? ['-shared'] : []),
        source,
        '-o',
        `${drive}/${output}`,
        ...libraries.map((name) => `-l${name}`),
      ]);
      return `C:\\${output}`;
    },
  };
}
