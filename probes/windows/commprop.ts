import type { PortFacts } from '../probe.js';
import { FLAGS, meanings, STRUCTS } from './abi.js';
import { layoutOf } from './layout.js';

export const COMMPROP = layoutOf(STRUCTS.COMMPROP);

export function decodeCommProp(memory: Buffer): PortFacts {
  const dword = (field: keyof typeof STRUCTS.COMMPROP): number =>
    memory.readUInt32LE(COMMPROP.offsets[field]);
  const word = (field: keyof typeof STRUCTS.COMMPROP): number =>
    memory.readUInt16LE(COMMPROP.offsets[field]);
  const settable = dword('dwSettableBaud');
  const maxBaud = dword('dwMaxBaud');
  const rates = meanings<number>(FLAGS.baud, settable);
  const custom = meanings(FLAGS.custom, settable | maxBaud).length > 0;
  // dwMaxBaud is one flag. With BAUD_USER it states no maximum, and some drivers put a plain rate
  // there instead.
  const flagged = Object.values(FLAGS.baud).find(([bit]) => bit === maxBaud)?.[1];
  const plain =
    maxBaud % 100 === 0 && maxBaud > 0 && maxBaud < FLAGS.custom.BAUD_USER[0] ? maxBaud : undefined;
  return {
    baud: {
      rates,
      max: Math.floor(flagged ?? plain ?? rates.at(-1) ?? 0) || undefined,
      custom,
      source: 'driver',
    },
    dataBits: meanings<number>(FLAGS.dataBits, word('wSettableData')),
    stopBits: meanings<number>(FLAGS.stopBits, word('wSettableStopParity')),
    parity: meanings<string>(FLAGS.parity, word('wSettableStopParity')),
    flowControl: meanings<string>(FLAGS.flowControl, dword('dwProvCapabilities')),
    subtype: Object.values(FLAGS.subtype).find(([code]) => code === dword('dwProvSubType'))?.[1],
    queues: {
      maxTx: dword('dwMaxTxQueue') || undefined,
      maxRx: dword('dwMaxRxQueue') || undefined,
      tx: dword('dwCurrentTxQueue') || undefined,
      rx: dword('dwCurrentRxQueue') || undefined,
    },
  };
}
