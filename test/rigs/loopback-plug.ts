import { closeSync, constants, openSync, readSync, symlinkSync, writeSync } from 'node:fs';
import koffi from 'koffi';
import { must } from './process.js';
import { defer } from './scope.js';

type Wiring = (bytes: number[]) => number[];

/** What a plug does to the bytes, and what the test must make of it. */
export const WIRINGS: [string, Wiring, object][] = [
  [
    'echoes',
    (bytes) => bytes,
    { verdict: 'pass', measurements: { bytesReceived: 256, errors: 0 } },
  ],
  [
    'is silent',
    () => [],
    {
      verdict: 'fail',
      cause: 'silence',
      measurements: { bytesReceived: 0, errors: 256, bytesPerSecond: 0 },
    },
  ],
  ['loses the eighth bit', (bytes) => bytes.map((byte) => byte & 0x7f), corruption(256, 128)],
  [
    'drops XON and XOFF',
    (bytes) => bytes.filter((byte) => byte !== 0x11 && byte !== 0x13),
    corruption(254, 2),
  ],
  [
    'adds a byte at the end',
    (bytes) => (bytes.includes(255) ? [...bytes, 0] : bytes),
    corruption(257, 1),
  ],
];

function corruption(bytesReceived: number, errors: number) {
  return { verdict: 'fail', cause: 'corruption', measurements: { bytesReceived, errors } };
}

/**
 * A pseudo-terminal at `path` that answers as its `wiring` says. Nothing has the port itself open.
 */
export function startPlug(path: string) {
  const libc = koffi.load(null);
  const master = openSync(
    '/dev/ptmx',
    constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK,
  );
  libc.func('int unlockpt(int fd)')(master);
  symlinkSync(libc.func('const char *ptsname(int fd)')(master), path);
  const plug = {
    wiring: ((bytes) => bytes) as Wiring,
    heard: [] as number[],
    send: (bytes: number[]) => writeSync(master, Buffer.from(bytes)),
    stty: (...args: string[]) => must('stty', ['-F', path, ...args]),
  };
  const timer = setInterval(() => {
    const buffer = Buffer.alloc(1024);
    try {
      const bytes = [...buffer.subarray(0, readSync(master, buffer))];
      plug.heard.push(...bytes);
      plug.send(plug.wiring(bytes));
    } catch (error) {
      // Nothing has come, or nobody has the port open.
      if (!['EAGAIN', 'EIO'].includes(error.code)) throw error;
    }
  }, 2);
  defer(() => {
    clearInterval(timer);
    closeSync(master);
  });
  return plug;
}
