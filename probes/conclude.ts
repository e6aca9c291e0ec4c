import { type Device, MAX_DEVICES, type ProbeReport } from '../inventory/device.js';
import { KINDS } from '../inventory/kinds.js';
import type { Rule } from './classify/identify.js';
import { type Finding, toDevices } from './finding.js';
import { INTERPRETERS } from './interpreters.js';
import type { Interpretation, Recording } from './probe.js';

export interface Conclusion extends Pick<Interpretation, 'host' | 'identifiers'> {
  readonly devices: readonly Device[];
  /** What is unknown although no probe failed. */
  readonly gaps: readonly ProbeReport[];
}

/** One gap for all the devices in doubt. It gives the rule that settles the first. */
function sensorGaps(findings: readonly Finding[]): ProbeReport[] {
  const doubted = findings.filter(({ sensorInDoubt }) => sensorInDoubt);
  if (!doubted[0]) return [];
  const { vendorId, productId, matchedBy } = doubted[0];
  const isSecurityChip = matchedBy === 'id';
  const doubt = isSecurityChip
    ? `The security chip ${vendorId}:${productId} does not say whether it has a fingerprint sensor. If this model has one`
    : `The USB device ${vendorId}:${productId} is from a maker of fingerprint readers and of other things, and does not say which it is. If it is a reader`;
  const rule = `{ kind: fingerprint, vendorId: '${vendorId}', productId: '${productId}' }`;
  return [
    {
      name: isSecurityChip ? 'security-chip' : 'possible-reader',
      status: 'unsupported',
      ms: 0,
      error: `${doubt}, add the rule ${rule} to the configuration; if not, the same rule with kind: other.`,
      kinds: ['fingerprint'],
      ids: [...new Set(doubted.map((one) => `${one.vendorId}:${one.productId}`))],
    },
  ];
}

/** From the probes' raw facts to devices, on any system. */
export async function conclude(
  { platform, readings, ports }: Recording,
  rules: readonly Rule[],
): Promise<Conclusion> {
  const { interpreter } = await INTERPRETERS[platform]();
  const interpretation = interpreter.interpret(readings, rules);
  const { host, identifiers, findings, covered, unseen = [] } = interpretation;
  const gaps = [...(interpretation.gaps ?? []), ...sensorGaps(findings)];
  const unknown = [...KINDS.filter((kind) => !covered.includes(kind)), ...unseen];
  if (unknown.length > 0)
    gaps.push({ name: 'platform', status: 'unsupported', ms: 0, kinds: unknown });
  const devices = toDevices(
    ports
      ? findings.map((finding): Finding => ({
          ...finding,
          port: ports.find(({ path }) => path === finding.port?.path) ?? finding.port,
        }))
      : findings,
  );
  if (devices.length > MAX_DEVICES) {
    const kinds = [...new Set(devices.splice(MAX_DEVICES).map(({ kind }) => kind))];
    gaps.push({
      name: 'limit',
      status: 'failed',
      ms: 0,
      error: `This machine has more than ${MAX_DEVICES} devices.`,
      kinds,
    });
  }
  return { host, identifiers, devices, gaps };
}
