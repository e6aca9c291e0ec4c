// Shows the station's page full-screen in Edge or Chromium, with a profile that is thrown away.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, lstatSync, mkdtempSync, readdirSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, isAbsolute, join } from 'node:path';
import { pathToFileURL } from 'node:url';

const ON_WINDOWS = [
  'Microsoft\\Edge\\Application\\msedge.exe',
  'Google\\Chrome\\Application\\chrome.exe',
  'Chromium\\Application\\chrome.exe',
];
const ON_PATH = ['chromium', 'chromium-browser', 'microsoft-edge', 'google-chrome'];
/** The station's process id follows. */
const FOLDER_PREFIX = 'rollcall-browser-';
const CLOSE_MS = 5000;

const FLAGS = [
  '--kiosk',
  '--edge-kiosk-type=fullscreen',
  '--no-first-run',
  '--no-default-browser-check',
  '--disable-background-networking',
  '--disable-features=Translate',
  // The desktop's keyring would ask for a password.
  '--password-store=basic',
  // On Windows the browser would otherwise start itself anew, as a process that is not ours to end.
  '--do-not-de-elevate',
  '--edge-skip-compat-layer-relaunch',
];

function findBrowser({ env, platform }: NodeJS.Process): string | undefined {
  const [names, folders] =
    platform === 'win32'
      ? [ON_WINDOWS, [env['ProgramFiles(x86)'], env.ProgramFiles, env.LOCALAPPDATA]]
      : [ON_PATH, env.PATH?.split(delimiter) ?? []];
  return folders
    .flatMap((folder) => names.map((name) => join(folder ?? '', name)))
    .find((path) => isAbsolute(path) && existsSync(path));
}

/** Windows holds the files for a moment after the browser has ended. */
function deleteFolder(folder: string): Promise<void> {
  return rm(folder, { recursive: true, force: true, maxRetries: 10 });
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Those of this user's stations that could not clean up, as when the power was cut. */
export async function deleteAbandonedProfiles(): Promise<void> {
  for (const name of readdirSync(tmpdir())) {
    const pid = new RegExp(`^${FOLDER_PREFIX}(\\d+)-`).exec(name)?.[1];
    if (!pid || isRunning(Number(pid))) continue;
    const folder = join(tmpdir(), name);
    // Windows has a temporary folder for each user, and gives 0 as every owner.
    const isOwn = lstatSync(folder, { throwIfNoEntry: false })?.uid === (process.geteuid?.() ?? 0);
    if (isOwn) await deleteFolder(folder);
  }
}

/**
 * Resolves once `stop` has ended the browser and its profile is gone. Rejects if the page cannot be
 * shown until then.
 */
export async function showInBrowser(link: string, stop: AbortSignal): Promise<void> {
  const program = findBrowser(process);
  if (!program) throw new Error('Found neither Edge nor Chromium.');
  await deleteAbandonedProfiles();
  const folder = mkdtempSync(join(tmpdir(), `${FOLDER_PREFIX}${process.pid}-`));
  try {
    // Any user can read a command line, but only this one the folder.
    const start = join(folder, 'start.html');
    writeFileSync(start, `<meta http-equiv="refresh" content="0; url=${link}">`, { mode: 0o600 });
    const args = [
      ...FLAGS,
      // Chromium refuses to run as root with its sandbox.
      ...(process.geteuid?.() === 0 ? ['--no-sandbox'] : []),
      `--user-data-dir=${join(folder, 'profile')}`,
      pathToFileURL(start).href,
    ];
    if (!stop.aborted) await runBrowser(program, args, stop);
  } finally {
    await deleteFolder(folder);
  }
}

async function runBrowser(program: string, args: string[], stop: AbortSignal): Promise<void> {
  // In a process group of its own, since the program may be a script that starts the browser.
  const isGroup = process.platform !== 'win32';
  const browser = spawn(program, args, { stdio: ['ignore', 'ignore', 'pipe'], detached: isGroup });
  const kill = (signal: NodeJS.Signals): void => {
    try {
      if (browser.pid) process.kill(isGroup ? -browser.pid : browser.pid, signal);
    } catch {
      // It has ended already.
    }
  };
  let timer: NodeJS.Timeout | undefined;
  const end = (): void => {
    kill('SIGTERM');
    timer = setTimeout(() => {
      kill('SIGKILL');
      browser.stderr.destroy();
    }, CLOSE_MS);
  };
  browser.stderr.resume();
  stop.addEventListener('abort', end);
  try {
    // Its helpers share the pipe, so that closes only when the last of them has ended.
    const [status, signal] = (await once(browser, 'close')) as [number | null, string | null];
    if (!stop.aborted) throw new Error(`${program} has ended (${signal ?? `status ${status}`}).`);
  } finally {
    stop.removeEventListener('abort', end);
    clearTimeout(timer);
  }
}
