// The command line is built into a few files, one of which is read at each start: on a slow tablet,
// whose antivirus scans every file that is opened, many small modules take longer than the scan
// itself.
import { beginsWith } from './begins-with.js';

export interface Bundle {
  /** How the command lines begin that it serves. */
  readonly serves: readonly string[];
  /** The files of commands/ that it holds. */
  readonly commands: readonly string[];
  readonly v8Flags?: string;
}

/**
 * For a process that mostly waits: no optimising compiler, and a small heap. V8 reads these each
 * time it decides, so they may be set after it has started, which is not true of most flags.
 */
const SAVE_MEMORY = '--no-opt --no-maglev --optimize-for-size --semi-space-growth-factor=1';

export const BUNDLES: Readonly<Record<string, Bundle>> = {
  scan: { serves: ['scan'], commands: ['scan'] },
  check: { serves: ['check'], commands: ['check'] },
  agent: {
    serves: ['agent', 'service run agent'],
    commands: ['agent', 'service-run'],
    v8Flags: SAVE_MEMORY,
  },
  // It ends before the optimising compiler's work could pay off.
  update: { serves: ['dns update'], commands: ['dns-update'], v8Flags: '--no-opt' },
};

/** It holds every command. */
export const WHOLE_BUNDLE = 'whole';

export function bundleFor(args: readonly string[]): string {
  // Help runs little of a bundle, so it would leave a poor code cache.
  if (args.includes('--help') || args.includes('-h')) return WHOLE_BUNDLE;
  const found = Object.entries(BUNDLES).find(([, { serves }]) =>
    serves.some((words) => beginsWith(args, words)),
  );
  return found?.[0] ?? WHOLE_BUNDLE;
}
