// Made-up tablets for `rollcall demo`.
import { createHash } from 'node:crypto';
import type { Device, ProbeReport, Snapshot } from '../../inventory/device.js';
import type { Kind } from '../../inventory/kinds.js';

export const DEMO_MANIFEST = `name: Tablet T10
require:
  - { name: Fingerprint reader, kind: fingerprint }
  - { name: Scanner port, kind: serial, vendorId: "0403", productId: "6001", baud: 115200 }
  - { name: Microphone, kind: audio, direction: input }
  - { name: Camera, kind: camera }
forbid:
  - { name: USB stick, kind: storage, bus: usb }
`;

export const FAULTS = [
  'no reader',
  'no reader',
  'no reader',
  'no camera',
  'no scanner',
  'no driver',
  'failed probe',
] as const;
export type Fault = (typeof FAULTS)[number];

const UNPLUGGED: Partial<Record<Fault, Kind>> = {
  'no reader': 'fingerprint',
  'no camera': 'camera',
  'no scanner': 'serial',
  'failed probe': 'fingerprint',
};

/** `reader` is the number of the tablet whose fingerprint reader it has. */
export function simulatedTablet(number: number, fault?: Fault, reader = number): Snapshot {
  const id = (text: string): string =>
    createHash('sha256').update(`${number} ${text}`).digest('hex').slice(0, 16);
  const device = (
    kind: Kind,
    name: string,
    ids: string,
    driver: string,
    facts: Partial<Device> = {},
  ): Device => ({
    id: id(name),
    kind,
    name,
    status: 'ok',
    bus: 'usb',
    vendorId: ids.slice(0, 4),
    productId: ids.slice(5),
    driver,
    driverVersion: '10.0.22621.1',
    ...facts,
  });
  const readerFacts: Partial<Device> = {
    serialNumber: `SIM-FP-${4000 + reader}`,
    driverVersion: number % 7 ? '3.4.50.210' : '3.2.41.120',
    ...(fault === 'no driver' && {
      status: 'no-driver',
      problem: 'No driver is installed (code 28).',
      driver: undefined,
      driverVersion: undefined,
    }),
  };
  const devices = [
    reader % 5
      ? device('fingerprint', 'Goodix MOC Fingerprint', '27c6:609c', 'WUDFRd', readerFacts)
      : device('fingerprint', 'Synaptics UWP WBDI', '06cb:00bd', 'WUDFRd', readerFacts),
    device('serial', 'USB Serial Port (COM3)', '0403:6001', 'FTSER2K', {
      driverVersion: '2.12.36.4',
      port: {
        path: 'COM3',
        baud: {
          rates: [9600, 19200, 38400, 57600, 115200],
          max: 115200,
          custom: true,
          source: 'driver',
        },
      },
    }),
    device('audio', 'Microphone Array (Realtek Audio)', '10ec:0256', 'IntcAzAudAddService', {
      bus: 'pci',
      audio: { direction: 'input', default: true },
    }),
    device('audio', 'Speakers (Realtek Audio)', '10ec:0256', 'IntcAzAudAddService', {
      bus: 'pci',
      audio: { direction: 'output', default: true },
    }),
    device('camera', 'Integrated Camera', '0bda:5634', 'usbvideo'),
    device('bluetooth', 'Intel Wireless Bluetooth', '8087:0026', 'BTHUSB'),
    device('network', 'Intel Wi-Fi 6 AX201', '8086:a0f0', 'Netwtw10', { bus: 'pci' }),
  ];
  const setupapi: ProbeReport =
    fault === 'failed probe'
      ? {
          name: 'setupapi',
          status: 'failed',
          ms: 41,
          error: 'A simulated failure.',
          kinds: ['fingerprint'],
        }
      : { name: 'setupapi', status: 'ok', ms: 38 };
  return {
    schema: 1,
    host: {
      id: id('host'),
      name: `sim-${String(number).padStart(3, '0')}`,
      vendor: 'Simulated',
      model: 'T10',
      serialNumber: `SIM-${26_000 + number}`,
      os: 'Windows 11 IoT Enterprise',
      cpu: 'Intel N100',
    },
    devices: devices.filter(({ kind }) => !fault || kind !== UNPLUGGED[fault]),
    probes: [
      setupapi,
      { name: 'serial', status: 'ok', ms: 1 },
      { name: 'audio', status: 'ok', ms: 9 },
    ],
  };
}
