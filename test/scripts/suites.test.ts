import { expect, it } from 'vitest';
import { isCore, isQuick } from '../rigs/suites.js';

const file = (path, ...rigs) => ({
  path,
  text: rigs.map((rig) => `import {} from '../rigs/${rig}.js';\n`).join(''),
});

it.each([
  ['in a new folder', file('test/new/a.test.ts'), { linux: true, windows: true, core: true }],
  [
    'with a sysfs tree',
    file('test/new/a.test.ts', 'sysroot'),
    { linux: true, windows: false, core: true },
  ],
  ['with a server', file('test/new/a.test.ts', 'up'), { linux: false, windows: false, core: true }],
  ['under Wine', file('test/new/a.test.ts', 'wine'), { linux: false, windows: false, core: false }],
  [
    'of the installers',
    file('test/installer/a.test.ts'),
    { linux: false, windows: false, core: false },
  ],
])('puts a test file %s in its suites', (_, test, expected) => {
  expect({
    linux: isQuick(test, 'linux'),
    windows: isQuick(test, 'win32'),
    core: isCore(test),
  }).toEqual(expected);
});
