import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError } from '../../../support/input-error.js';
import { foldersOf } from '../folders.js';
import type { SignIn } from '../sign-in.js';
import { makeOperatorFolder, makePrivateFolder } from './private-folder.js';

const RUN_KEY = 'HKLM\\Software\\Microsoft\\Windows\\CurrentVersion\\Run';
const VALUE = 'rollcall-station';
/** Windows takes a longer one, but need not run it. */
const MAX_COMMAND_CHARS = 260;

function regSucceeds(verb: string, ...args: string[]): boolean {
  const program = join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', 'reg.exe');
  const options = { windowsHide: true, stdio: 'ignore' } as const;
  return spawnSync(program, [verb, RUN_KEY, '/v', VALUE, ...args], options).status === 0;
}

function change(verb: string, ...args: string[]): void {
  if (!regSucceeds(verb, ...args, '/f'))
    throw new Error(`Cannot change ${RUN_KEY}. Run this as an administrator.`);
}

export function windowsSignIn(): SignIn {
  const { configDir, config } = foldersOf('station');
  return {
    writeConfig: (content) => ({
      text: `Write ${config}, which whoever signs in at this machine can read`,
      run() {
        makePrivateFolder(dirname(configDir));
        makeOperatorFolder(configDir);
        writeFileSync(config, content, { flush: true });
      },
    }),
    register(command) {
      const detail = command.map((word) => (/^[\w-]+$/.test(word) ? word : `"${word}"`)).join(' ');
      if (detail.length > MAX_COMMAND_CHARS)
        throw new InputError(
          `At sign-in, Windows runs a command of at most ${MAX_COMMAND_CHARS} characters. Move Rollcall to a shorter path.`,
        );
      return { text: `Add ${VALUE} to ${RUN_KEY}`, detail, run: () => change('add', '/d', detail) };
    },
    unregister: () => ({ text: `Delete ${VALUE} from ${RUN_KEY}`, run: () => change('delete') }),
    isRegistered: () => regSucceeds('query'),
  };
}
