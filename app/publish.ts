// Writes or removes this machine's records, once.
import type { Outcome } from '../dnssd/publisher.js';
import { check } from '../inventory/check/check.js';
import type { Snapshot } from '../inventory/device.js';
import type { Log } from '../support/log.js';
import { registrationFor, type RegistrationOptions } from './dns-access.js';
import { manifestFor, type ManifestOptions } from './manifest.js';
import { type HardwareOptions, scannerFor } from './scanner.js';

export async function publishOnce(
  options: HardwareOptions & ManifestOptions & RegistrationOptions,
  log: Log,
  signal?: AbortSignal,
): Promise<Outcome & Pick<Snapshot, 'probes'> & { readonly devices: number }> {
  const registration = registrationFor(options, log);
  const manifest = await manifestFor(options);
  const scanner = scannerFor(options, { keepIdentity: true, manifest: () => manifest });
  const snapshot = await scanner.scan();
  const { name, devices, added, removed } = await registration
    .publish({ ...snapshot, check: manifest && check(manifest, snapshot) }, signal)
    .finally(() => registration.close());
  return { name, devices, added, removed, probes: snapshot.probes };
}

export async function unpublishOnce(
  options: HardwareOptions & RegistrationOptions,
  log: Log,
  signal?: AbortSignal,
): Promise<Pick<Outcome, 'name' | 'removed'>> {
  const registration = registrationFor(options, log);
  const { host } = await scannerFor(options).scan();
  const { name, removed } = await registration
    .unpublish(host, signal)
    .finally(() => registration.close());
  return { name, removed };
}
