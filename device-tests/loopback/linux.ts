// Numbers are those of x86, Arm and RISC-V, from the kernel's asm-generic headers.
import { readSync, writeSync } from 'node:fs';
import { isCloseEnough } from '../../probes/baud.js';
import { failureOf, holdPort, TCSETS2, termiosOf } from '../../probes/linux/ports/held-port.js';
import { ioctl, lastError } from '../../probes/linux/libc.js';
import type { Port, WithPort } from './port.js';

// prettier-ignore
export const TTY = {
  TCFLSH: 0x540b, TCIOFLUSH: 2, TIOCMGET: 0x5415, TIOCMBIS: 0x5416, TIOCMBIC: 0x5417, TIOCMSET: 0x5418,
  TIOCM_DTR: 0x2, TIOCM_RTS: 0x4, TIOCM_CTS: 0x20, TIOCM_DSR: 0x100,
  BOTHER: 0x1000, CS8: 0x30, CREAD: 0x80, CLOCAL: 0x800,
} as const;
/** Offsets in a termios2. */
export const TERMIOS = {
  c_iflag: 0,
  c_oflag: 4,
  c_cflag: 8,
  c_lflag: 12,
  c_ispeed: 36,
  c_ospeed: 40,
} as const;

const LINES = {
  'rts-cts': { output: TTY.TIOCM_RTS, input: TTY.TIOCM_CTS },
  'dtr-dsr': { output: TTY.TIOCM_DTR, input: TTY.TIOCM_DSR },
};

function unlessItWouldBlock(transfer: () => number): number {
  try {
    return transfer();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return 0;
    throw error;
  }
}

function portOf(fd: number): Port {
  const control = (request: keyof typeof TTY, argument: Int32Array | bigint): void => {
    if (ioctl(fd, TTY[request], argument) < 0) throw lastError(request);
  };
  return {
    configure(baud) {
      const termios = termiosOf(fd);
      for (const flags of [TERMIOS.c_iflag, TERMIOS.c_oflag, TERMIOS.c_lflag])
        termios.writeUInt32LE(0, flags);
      termios.writeUInt32LE(TTY.BOTHER | TTY.CS8 | TTY.CREAD | TTY.CLOCAL, TERMIOS.c_cflag);
      termios.writeUInt32LE(baud, TERMIOS.c_ispeed);
      termios.writeUInt32LE(baud, TERMIOS.c_ospeed);
      if (ioctl(fd, TCSETS2, termios) < 0) throw lastError('TCSETS2');
      return isCloseEnough(baud, termiosOf(fd).readUInt32LE(TERMIOS.c_ospeed));
    },
    discard: () => control('TCFLSH', BigInt(TTY.TCIOFLUSH)),
    write: (bytes) => unlessItWouldBlock(() => writeSync(fd, bytes)),
    read: (into) => unlessItWouldBlock(() => readSync(fd, into)),
    setOutput: (pair, isOn) =>
      control(isOn ? 'TIOCMBIS' : 'TIOCMBIC', Int32Array.of(LINES[pair].output)),
    isInputOn(pair) {
      const lines = Int32Array.of(0);
      control('TIOCMGET', lines);
      return (lines[0]! & LINES[pair].input) !== 0;
    },
  };
}

export const withPort: WithPort = async (path, root, use) => {
  try {
    return await holdPort(root, path, async (fd) => {
      const lines = Int32Array.of(0);
      const hasLines = ioctl(fd, TTY.TIOCMGET, lines) === 0;
      try {
        return await use(portOf(fd));
      } finally {
        // What is still queued would go out at the restored rate, and closing would wait for it.
        ioctl(fd, TTY.TCFLSH, BigInt(TTY.TCIOFLUSH));
        if (hasLines) ioctl(fd, TTY.TIOCMSET, lines);
      }
    });
  } catch (error) {
    const failure = failureOf(error);
    if (failure === 'failed') throw error;
    return failure;
  }
};
