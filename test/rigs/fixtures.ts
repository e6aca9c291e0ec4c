import { createHash } from 'node:crypto';

export function device(kind: string, name: string, facts = {}) {
  return {
    id: createHash('sha256').update(name).digest('hex').slice(0, 16),
    kind,
    name,
    status: 'ok',
    bus: 'usb',
    ...facts,
  };
}

export const reader = device('fingerprint', 'Goodix reader', {
  vendorId: '27c6',
  productId: '609c',
  serialNumber: 'SECRET-SERIAL',
});
export const ports = (count: number) =>
  Array.from({ length: count }, (_, n) =>
    device('serial', `Port ${n}`, { port: { path: `COM${n + 1}` } }),
  );
export const usbFailed = [
  { name: 'usb', status: 'failed', ms: 1, error: 'EIO', kinds: ['fingerprint'] },
];

export function snapshot(devices, { probes = [], ...host } = {}) {
  return {
    schema: 1,
    host: { id: 'host-a', name: 'tab-017', os: 'Windows 11', cpu: 'Core i5', ...host },
    devices,
    probes,
  };
}

export function memoryLog() {
  const lines: string[] = [];
  const add = (line: string) => void lines.push(line);
  return { lines, debug: () => {}, info: add, warn: add, error: add };
}
