// npm run bench -- [ROW…]. docs/performance.md describes the method.
import { cpus, totalmem } from 'node:os';
import { scopes, unwind } from '../test/rigs/scope.js';

const ROWS: Record<string, () => Promise<{ measure(): Promise<void> }>> = {
  scan: () => import('./rows/scan.js'),
  rescan: () => import('./rows/rescan.js'),
  hotplug: () => import('./rows/hotplug.js'),
  idle: () => import('./rows/idle.js'),
  codec: () => import('./rows/codec.js'),
  updates: () => import('./rows/updates.js'),
  fleet: () => import('./rows/fleet.js'),
  'fleet-postgres': () => import('./rows/fleet-postgres.js'),
  hosts: () => import('./rows/hosts.js'),
  discover: () => import('./rows/discover.js'),
  tone: () => import('./rows/tone.js'),
  units: () => import('./rows/units.js'),
  'units-postgres': async () => ({ measure: (await import('./rows/units.js')).measureOnPostgres }),
};

// Every Node process would parse these certificates as it starts, which flatters the ratios.
delete process.env.NODE_EXTRA_CA_CERTS;

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(ROWS);
const stranger = names.find((name) => !Object.hasOwn(ROWS, name));
if (stranger) {
  console.error(`There is no row "${stranger}". The rows are: ${Object.keys(ROWS).join(', ')}.`);
  process.exit(2);
}

if (!process.env.BENCH_IN_NAMESPACE)
  console.log(
    `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`,
  );
for (const name of names) {
  scopes.push([]);
  try {
    await (await ROWS[name]()).measure();
  } catch (error) {
    console.error(`The row "${name}" could not be measured: ${(error as Error).message}`);
    process.exitCode = 1;
  }
  await unwind();
}
