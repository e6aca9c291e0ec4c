import { randomInt } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Agent } from '../../agent/agent.js';
import { ServerOutput } from '../../agent/central/server-output.js';
import { call } from '../../agent/central/server-request.js';
import { ZoneConnection } from '../../dnssd/connect.js';
import type { Host } from '../../inventory/device.js';
import { ENROLL_PATH } from '../../protocol/endpoints.js';
import { type Log, SILENT } from '../../support/log.js';
import { messageOf } from '../../support/text.js';
import { createToken } from '../../server/store/tokens.js';
import { dashboardLink, startCentral } from '../central.js';
import { simulateProduction } from './production.js';
import { manifestText, ROUTE } from './stages.js';
import { DEMO_MANIFEST, type Fault, FAULTS, simulatedTablet } from './tablets.js';
import { zoneTarget } from '../dns-access.js';
import { serveDns } from '../embedded-dns.js';
import type { Defer } from '../resources.js';

const STEP_MS = 2500;

/** A server with a simulated fleet and factory, in a throwaway folder. */
export async function startDemo(
  { hosts, port }: { hosts: number; port?: number },
  log: Log,
  defer: Defer,
): Promise<{ dashboard: string; url: URL }> {
  const settings = { port, dnsPort: 0, dataDir: mkdtempSync(join(tmpdir(), 'rollcall-demo-')) };
  defer(() => rmSync(settings.dataDir, { recursive: true, force: true }));
  const zone = async (): Promise<ZoneConnection> =>
    new ZoneConnection(zoneTarget({ ...settings, ...(await serveDns(settings, log, defer)) }));
  const { store, server } = await startCentral(settings, log, defer, zone, {
    demo: true,
    sampleMs: 1000,
  });
  const dashboard = await dashboardLink(store, server, defer);
  const manifests = [
    { name: 'Tablet T10', model: 'T10', content: DEMO_MANIFEST },
    ...ROUTE.map((stage) => ({ name: `Stage: ${stage}`, content: manifestText(stage) })),
  ];
  for (const body of manifests)
    await call(server, 'api/v1/manifests', { token: dashboard.split('#token=')[1], body });
  const { token } = await createToken(store.db, { role: 'enroll', name: 'Simulated fleet' });

  const faults = new Map<number, Fault>();
  const agents: Agent[] = [];
  defer(() => Promise.all(agents.map((agent) => agent.stop())));
  for (let number = 0; number < hosts; number++) {
    const tags = { site: 'Demo plant', line: `Line ${(number % 4) + 1}` };
    const get = async (host: Host): Promise<string> => {
      const answer = await call(server, ENROLL_PATH, {
        token,
        body: { host, tags, marks: { firmware: host.id } },
      });
      return (answer as { credential: string }).credential;
    };
    await new Promise<void>((onInStep, onError) => {
      const scanner = {
        scan: async () => simulatedTablet(number + 1, faults.get(number)),
        watch: async () => undefined,
      };
      const outputs = [
        new ServerOutput({
          server,
          log: SILENT,
          onInStep,
          credentials: { get, rejected() {} },
          onRescan: () => void agents[number]!.rescan(),
        }),
      ];
      const agent = new Agent({ scanner, outputs, log: SILENT, intervalMs: 3_600_000 });
      agents.push(agent);
      agent.start().catch(onError);
    });
  }
  const set = (number: number, fault?: Fault): void => {
    if (fault) faults.set(number, fault);
    else faults.delete(number);
    void agents[number]?.rescan();
  };
  for (const [index, fault] of FAULTS.entries()) {
    const number = index * 5 + 2;
    if (number < hosts) set(number, fault);
  }
  // One tablet in twenty is offline.
  await Promise.all(agents.filter((_, number) => number % 20 === 19).map((agent) => agent.stop()));
  // Faults come and go, around one tablet in eight.
  const timer = setInterval(() => {
    if (randomInt(Math.ceil(hosts / 4)) < faults.size)
      set([...faults.keys()][randomInt(faults.size)]!);
    else set(randomInt(hosts), FAULTS[randomInt(FAULTS.length)]);
  }, STEP_MS);
  defer(() => clearInterval(timer));
  const stop = new AbortController();
  const production = simulateProduction(store.db, hosts, stop.signal).catch((error: unknown) =>
    log.error(`The simulated production stopped: ${messageOf(error)}`),
  );
  defer(() => {
    stop.abort();
    return production;
  });
  return { dashboard, url: server.url };
}
