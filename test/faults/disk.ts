import { rmSync } from 'node:fs';
import { must, run } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';

/**
 * A file system of its own. `fill` takes all the room that is left, and resolves with the way to
 * give it back.
 */
export async function smallDisk(size: string) {
  const dir = scratch();
  await must('mount', ['-t', 'tmpfs', '-o', `size=${size}`, 'none', dir]);
  defer(() => must('umount', ['--lazy', dir]));
  async function fill() {
    const { stderr } = await run('dd', ['if=/dev/zero', `of=${dir}/filler`, 'bs=64k'], {
      env: { LC_ALL: 'C' },
    });
    if (!stderr.includes('No space left')) throw new Error(`${dir} did not fill: ${stderr}`);
    return () => rmSync(`${dir}/filler`);
  }
  return { dir, fill };
}
