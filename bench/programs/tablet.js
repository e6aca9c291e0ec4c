import { createHash } from 'node:crypto';

const KINDS = ['serial', 'audio', 'input', 'camera', 'network', 'storage', 'sensor'];

const hash = (n, text, length) =>
  createHash('sha256').update(`${n} ${text}`).digest('hex').slice(0, length);

/** @param {number} n */
export function tabletHost(n) {
  return {
    id: hash(n, 'host', 32),
    name: `tab-${n}`,
    os: 'Windows 11 Pro',
    cpu: 'Core i5-1235U',
    vendor: 'Acme',
    model: 'T10',
    serialNumber: `SN${n}`,
  };
}

/**
 * The state of a host with 30 devices, of which the first is its reader.
 * @param {number} n
 */
export function tablet(n) {
  const device = (_, at) => {
    const kind = at === 0 ? 'fingerprint' : KINDS[at % KINDS.length];
    return {
      id: hash(n, at, 16),
      kind,
      name: `Acme ${kind} device, model ${at}`,
      status: 'ok',
      bus: 'usb',
      vendorId: '27c6',
      productId: String(6000 + at),
      manufacturer: 'Acme',
      serialNumber: at % 3 === 0 ? hash(n, `serial ${at}`, 12) : undefined,
      location: `1-${at + 1}`,
      driver: `acme_${kind}`,
      driverVersion: '10.0.22621.1',
      matchedBy: 'class',
    };
  };
  return {
    host: tabletHost(n),
    devices: Array.from({ length: 30 }, device),
    probes: ['host', 'setupapi', 'serial', 'audio'].map((name) => ({
      name,
      status: 'ok',
      ms: 1.5,
    })),
  };
}
