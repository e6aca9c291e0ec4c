import { expect, it } from 'vitest';
import { MAIN, ROOT, run } from '../rigs/process.js';
import { Sysroot } from '../rigs/sysroot.js';

const smoke = (...args) => run(process.execPath, [`${ROOT}scripts/smoke.js`, ...args]);

it('passes a machine once it has both a disk and an adapter', async () => {
  const root = new Sysroot();
  root.child(root.pci('0000:00:1f.6', '8086:15fc', '020000', 'e1000e'), 'net', 'eth0', {
    type: '1',
  });
  expect(await smoke(MAIN, '--sysroot', root.dir)).toMatchObject({
    status: 1,
    stderr: 'No storage device was found.\n',
  });
  root.child(root.pci('0000:01:00.0', '144d:a808', '010802', 'nvme'), 'block', 'nvme0n1', {
    size: '1000215216',
  });
  expect(await smoke(MAIN, '--sysroot', root.dir)).toMatchObject({ status: 0, stderr: '' });
});

it('fails when the program does not scan', async () => {
  expect(await smoke(MAIN, '--no-such-flag')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^The scan printed no inventory: .*--no-such-flag/),
  });
});
