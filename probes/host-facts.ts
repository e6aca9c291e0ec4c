import { realMac, realSerial, realText, realUuid } from '../inventory/placeholders.js';
import type { Interpretation } from './probe.js';

/** What every platform's `host` probe gives, placeholders and all. */
export interface HostFacts {
  readonly name?: string;
  readonly os?: string;
  readonly cpu?: string;
  readonly vendor?: string;
  readonly model?: string;
  /** SMBIOS's version and family of the product. */
  readonly productVersion?: string;
  readonly productFamily?: string;
  readonly boardVendor?: string;
  readonly boardModel?: string;
  readonly serialNumber?: string;
  readonly boardSerial?: string;
  readonly firmwareId?: string;
  readonly firmwareVersion?: string;
  readonly memoryBytes?: number;
  readonly machineId?: string;
  /** The scan runs in a Remote Desktop session. */
  readonly remoteSession?: boolean;
  readonly elevated?: boolean;
  /** Built-in adapters' addresses, where the host probe is what finds them. */
  readonly macs?: readonly string[];
}

/**
 * Lenovo's model is a type code such as `20QDCTO1WW`. The name on the lid is the product's version,
 * or its family.
 */
function modelNameOf({
  vendor = '',
  model,
  productVersion,
  productFamily,
}: HostFacts): string | undefined {
  if (!/^lenovo/i.test(vendor)) return undefined;
  const names = [productVersion, productFamily].map(realText);
  return names.find(
    (name) =>
      name && name !== model && /[a-z]{3}/i.test(name) && !/^lenovo( product)?$/i.test(name),
  );
}

export function describeHost(
  facts: HostFacts = {},
  macs: readonly (string | undefined)[] = facts.macs ?? [],
): Pick<Interpretation, 'host' | 'identifiers'> {
  const serialNumber = realSerial(facts.serialNumber) ?? realSerial(facts.boardSerial);
  const firmwareId = realUuid(facts.firmwareId);
  return {
    host: {
      name: facts.name,
      os: facts.os,
      cpu: realText(facts.cpu)?.replace(/ +/g, ' '),
      vendor: realText(facts.vendor) ?? realText(facts.boardVendor),
      model: realText(facts.model) ?? realText(facts.boardModel),
      modelName: modelNameOf(facts),
      serialNumber,
      firmwareId,
      firmwareVersion: realText(facts.firmwareVersion),
      memoryBytes: facts.memoryBytes,
      elevated: facts.elevated,
    },
    identifiers: {
      machineId: realSerial(facts.machineId),
      firmwareId,
      serialNumber,
      macs: [...new Set(macs.flatMap((mac) => realMac(mac) ?? []))].sort(),
    },
  };
}
