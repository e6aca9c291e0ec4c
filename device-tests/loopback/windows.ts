import { STRUCTS, WIN } from '../../probes/windows/abi.js';
import { layoutOf } from '../../probes/windows/layout.js';
import { DCB, openComPort, settingsOf, takesRate } from '../../probes/windows/native/com-port.js';
import { failure, type Handle, kernel32 } from '../../probes/windows/native/win32.js';
import type { Port, WithPort } from './port.js';

const TIMEOUTS = layoutOf(STRUCTS.COMMTIMEOUTS);
/** Short enough for a stopped test to restore the port before it is killed. */
const WRITE_TIMEOUT_MS = 500;
const BOTH_QUEUES = WIN.PURGE_TXCLEAR | WIN.PURGE_RXCLEAR;

const BIT_FIELDS_OFFSET = DCB.offsets.BaudRate + 4;
/**
 * fBinary, fDtrControl and fRtsControl. The other fields turn on flow control, or change what is
 * received.
 */
const BIT_FIELDS = 1 | (WIN.DTR_CONTROL_ENABLE << 4) | (WIN.RTS_CONTROL_ENABLE << 12);

const LINES = {
  'rts-cts': { on: WIN.SETRTS, off: WIN.CLRRTS, input: WIN.MS_CTS_ON },
  'dtr-dsr': { on: WIN.SETDTR, off: WIN.CLRDTR, input: WIN.MS_DSR_ON },
};

function call(name: keyof typeof kernel32, ...args: (Handle | ArrayBufferView | null)[]): void {
  if (!kernel32[name](...args)) throw failure(name);
}

function portOf(handle: Handle, saved: Buffer): Port {
  const transfer = (name: 'ReadFile' | 'WriteFile', bytes: Buffer): number => {
    const count = Uint32Array.of(0);
    call(name, handle, bytes, bytes.length, count, null);
    return count[0]!;
  };
  return {
    configure(baud) {
      const timeouts = Buffer.alloc(TIMEOUTS.size);
      // With the other read timeouts at zero, this makes a read return at once.
      timeouts.writeUInt32LE(WIN.MAXDWORD, TIMEOUTS.offsets.ReadIntervalTimeout);
      timeouts.writeUInt32LE(WRITE_TIMEOUT_MS, TIMEOUTS.offsets.WriteTotalTimeoutConstant);
      call('SetCommTimeouts', handle, timeouts);
      const settings = Buffer.from(saved);
      settings.writeUInt32LE(BIT_FIELDS, BIT_FIELDS_OFFSET);
      settings.writeUInt8(8, DCB.offsets.ByteSize);
      settings.writeUInt8(WIN.NOPARITY, DCB.offsets.Parity);
      settings.writeUInt8(WIN.ONESTOPBIT, DCB.offsets.StopBits);
      // First at the old rate, so that only a refusal of the rate is blamed on the rate.
      call('SetCommState', handle, settings);
      const isTaken = takesRate(handle, settings, baud);
      if (isTaken === undefined) throw failure('GetCommState');
      return isTaken;
    },
    discard: () => call('PurgeComm', handle, BOTH_QUEUES),
    write: (bytes) => transfer('WriteFile', bytes),
    read: (into) => transfer('ReadFile', into),
    setOutput: (pair, isOn) =>
      call('EscapeCommFunction', handle, isOn ? LINES[pair].on : LINES[pair].off),
    isInputOn(pair) {
      const lines = Uint32Array.of(0);
      call('GetCommModemStatus', handle, lines);
      return (lines[0]! & LINES[pair].input) !== 0;
    },
  };
}

export const withPort: WithPort = async (path, _root, use) => {
  const opened = openComPort(path, WIN.GENERIC_READ + WIN.GENERIC_WRITE);
  if ('error' in opened) {
    if (opened.isBusy) return 'busy';
    throw failure(`Opening ${path}`, opened.error);
  }
  const handle = opened.port;
  try {
    const settings = settingsOf(handle);
    if (!settings) throw failure('GetCommState');
    const timeouts = Buffer.alloc(TIMEOUTS.size);
    call('GetCommTimeouts', handle, timeouts);
    try {
      return await use(portOf(handle, settings));
    } finally {
      kernel32.PurgeComm(handle, BOTH_QUEUES);
      kernel32.SetCommState(handle, settings);
      kernel32.SetCommTimeouts(handle, timeouts);
    }
  } finally {
    kernel32.CloseHandle(handle);
  }
};
