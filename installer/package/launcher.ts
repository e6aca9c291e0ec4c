import { CHECKOUT, run } from './tools.js';

export function buildLauncher(file: string): void {
  const flags = ['-Os', '-s', '-Wall', '-Werror', '-Wl,--no-insert-timestamp'];
  run(CHECKOUT, 'x86_64-w64-mingw32-gcc', ...flags, 'installer/package/launcher.c', '-o', file);
}
