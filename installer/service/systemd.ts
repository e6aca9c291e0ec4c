import { spawnSync } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { foldersOf, inboxFolder } from './folders.js';
import type { Role, ServiceManager, Step } from './manager.js';
import { unitFileName, unitFileText } from './unit-files.js';

function command(program: string, ...args: string[]): Step {
  return {
    text: `Run ${[program, ...args].map((arg) => (arg.includes(' ') ? `'${arg}'` : arg)).join(' ')}`,
    run() {
      const { status, stderr, error } = spawnSync(program, args, { encoding: 'utf8' });
      if (error)
        throw new Error(`Cannot run ${program}. The service needs systemd.`, { cause: error });
      if (status !== 0) throw new Error(`${program} failed: ${stderr.trim()}`);
    },
  };
}

/**
 * With another `root`, or where systemd is not running, as in an image being built, only files are
 * changed.
 */
export function systemdManager(role: Role, root = '/'): ServiceManager {
  const name = unitFileName(role);
  const user = `rollcall-${role}`;
  const { configDir, dataDir } = foldersOf(role, root);
  const ownUnitFile = join(root, 'etc/systemd/system', name);
  const packagedUnitFile = join(root, 'lib/systemd/system', name);
  const inRoot = root === '/' ? [] : [`--root=${root}`];
  const live = root === '/' && existsSync('/run/systemd/system');
  const whenLive = (...args: string[]): Step[] => (live ? [command('systemctl', ...args)] : []);
  const holds = (question: string): boolean =>
    spawnSync('systemctl', [...inRoot, question, name]).status === 0;
  const ids = (): [uid: number, gid: number] => {
    const entry =
      root === '/'
        ? String(spawnSync('getent', ['passwd', user]).stdout)
        : readFileSync(join(root, 'etc/passwd'), 'utf8');
    const [, uid, gid] = new RegExp(`^${user}:[^:]*:(\\d+):(\\d+):`, 'm').exec(entry) ?? [];
    if (!uid) throw new Error(`There is no user ${user}.`);
    return [Number(uid), Number(gid)];
  };
  const makeFolder = (path: string, mode: number, uid: number): void => {
    mkdirSync(path, { recursive: true });
    chmodSync(dirname(path), 0o755);
    chownSync(path, uid, ids()[1]);
    chmodSync(path, mode);
  };
  const inboxes = role === 'agent' ? [inboxFolder(root)] : [];

  return {
    log: `journalctl -u ${name}`,
    prepare: () => [
      command(
        'systemd-sysusers',
        ...inRoot,
        '--inline',
        `u ${user} - "Rollcall ${role}"`,
        ...(role === 'agent' ? [`m ${user} dialout`] : []),
      ),
      {
        text: `Create ${configDir}, which ${user} can read`,
        run: () => makeFolder(configDir, 0o750, 0),
      },
      {
        text: `Create ${dataDir}, for ${user} alone`,
        run: () => makeFolder(dataDir, 0o700, ids()[0]),
      },
      ...inboxes.map((inbox) => ({
        text: `Create ${inbox}, where any user can leave a test record`,
        // Users cannot list it or touch each other's files, which get the service's group.
        run: () => makeFolder(inbox, 0o3733, ids()[0]),
      })),
    ],
    // Unlike Node, rm cannot be led elsewhere by a user who swaps a folder for a link.
    deleteInbox: () => inboxes.map((inbox) => command('rm', '-rf', inbox)),
    writePrivate(path, content) {
      writeFileSync(`${path}.new`, content, { mode: 0o600, flush: true });
      chownSync(`${path}.new`, 0, ids()[1]);
      chmodSync(`${path}.new`, 0o640);
      renameSync(`${path}.new`, path);
    },
    register(program) {
      const hidden = Object.values(program).find((path) => /^\/(home|root|tmp)\//.test(path));
      if (hidden && root === '/')
        throw new Error(
          `The service cannot see ${hidden}. Install Node and Rollcall for the whole system, as under /usr/local or /opt.`,
        );
      const detail = unitFileText(role, program);
      const packaged =
        !existsSync(ownUnitFile) &&
        existsSync(packagedUnitFile) &&
        readFileSync(packagedUnitFile, 'utf8') === detail;
      const run = (): void => {
        mkdirSync(dirname(ownUnitFile), { recursive: true });
        writeFileSync(ownUnitFile, detail);
      };
      return [
        ...(packaged ? [] : [{ text: `Write ${ownUnitFile}`, detail, run }]),
        command('systemctl', ...inRoot, 'enable', name),
        ...whenLive('daemon-reload'),
      ];
    },
    unregister: () => [
      command('systemctl', ...inRoot, 'disable', name),
      ...(existsSync(ownUnitFile)
        ? [{ text: `Delete ${ownUnitFile}`, run: () => rmSync(ownUnitFile) }]
        : []),
      ...whenLive('daemon-reload'),
    ],
    start: () => whenLive('start', name),
    stop: () => whenLive('stop', name),
    status: () =>
      live && holds('is-active') ? 'running' : holds('is-enabled') ? 'stopped' : 'not-installed',
  };
}
