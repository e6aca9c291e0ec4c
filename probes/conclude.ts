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

function sensorGaps(findings: readonly Finding[]): ProbeReport[] {
  const chips = findings.filter(({ sensorInDoubt }) => sensorInDoubt);
  if (!chips[0]) return [];
  const { vendorId, productId } = chips[0];
  const rule = `{ kind: fingerprint, vendorId: '${vendorId}', productId: '${productId}' }`;
  return [
    {
      name: 'security-chip',
      status: 'unsupported',
      ms: 0,
      error: `The security chip ${vendorId}:${productId} does not say whether it has a fingerprint sensor. If this model has one, add the rule ${rule} to the configuration; if not, the same rule with kind: other.`,
      kinds: ['fingerprint'],
      ids: chips.map((chip) => `${chip.vendorId}:${chip.productId}`),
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
