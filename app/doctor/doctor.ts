import { type DnsAccessOptions, zoneTarget } from '../dns-access.js';
import { type HardwareOptions, scannerFor } from '../scanner.js';
import type { EnrolmentOptions } from '../server-address.js';
import { wantsDns } from '../wants-dns.js';
import { examineDns } from './dns.js';
import { examiner, type Finding } from './findings.js';
import { examineMachine } from './machine.js';
import { examineServer } from './server.js';

/** Tests the probes, DNS and the server, and reports each finding as it is made. */
export async function examineAll(
  settings: HardwareOptions & DnsAccessOptions & EnrolmentOptions & { readonly whyNotDns?: string },
  report: (finding: Finding) => void,
): Promise<void> {
  const target = wantsDns(settings) ? zoneTarget(settings) : undefined;
  const examine = examiner(report);
  const scanner = scannerFor(settings);
  const snapshot = await scanner.scan();
  await examineMachine(examine, settings, scanner, snapshot);
  const { whyNotDns } = settings;
  if (whyNotDns) await examine('DNS', () => ({ status: 'skipped', detail: whyNotDns }));
  else if (target) await examineDns(examine, target, snapshot.host);
  else
    await examine('DNS', () => ({
      status: 'skipped',
      detail: 'Give --zone or --dns-server to test it.',
    }));
  if (settings.server) await examineServer(examine, settings, snapshot.host);
  else await examine('server', () => ({ status: 'skipped', detail: 'Give --server to test it.' }));
}
