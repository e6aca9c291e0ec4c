// Starts the station in the session of whoever signs in, since a service has no screen.
import { chmodSync, chownSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { foldersOf } from './folders.js';
import type { Step } from './manager.js';

export interface SignIn {
  writeConfig(content: string, hasSecret: boolean): Step;
  /** `command` is a program's full path, and its arguments. */
  register(command: readonly string[]): Step;
  unregister(): Step;
  isRegistered(): boolean;
}

/** One word of an Exec key. The Desktop Entry Specification has it quoted, and then escaped. */
function word(text: string): string {
  if (/^[\w/.@+-]+$/.test(text)) return text;
  const quoted = `"${text.replace(/["`$\\]/g, '\\$&')}"`;
  return quoted.replace(/[\\%]/g, '$&$&').replaceAll('\n', '\\n');
}

/** Whatever the umask, every user can enter what this makes. */
function writeFile(path: string, content: string, mode: number): void {
  const umask = process.umask(0o022);
  try {
    mkdirSync(dirname(path), { recursive: true });
    rmSync(path, { force: true });
    writeFileSync(path, content, { mode, flush: true });
  } finally {
    process.umask(umask);
  }
}

/** By the Desktop Application Autostart Specification. */
export function xdgSignIn(root = '/'): SignIn {
  const entry = join(root, 'etc/xdg/autostart/rollcall-station.desktop');
  const { config } = foldersOf('station', root);
  return {
    writeConfig(content, hasSecret) {
      if (!hasSecret)
        return { text: `Write ${config}`, run: () => writeFile(config, content, 0o644) };
      const group = Number(process.env.SUDO_GID ?? 0);
      return {
        text: `Write ${config}. It holds a secret, so only group ${group} can read it: if the operator is not in that, use chgrp`,
        run() {
          writeFile(config, content, 0o600);
          chownSync(config, 0, group);
          chmodSync(config, 0o640);
        },
      };
    },
    register(command) {
      const exec = command.map(word).join(' ');
      const detail = `[Desktop Entry]\nType=Application\nName=Rollcall station\nExec=${exec}\n`;
      return { text: `Write ${entry}`, detail, run: () => writeFile(entry, detail, 0o644) };
    },
    unregister: () => ({ text: `Delete ${entry}`, run: () => rmSync(entry) }),
    isRegistered: () => existsSync(entry),
  };
}
