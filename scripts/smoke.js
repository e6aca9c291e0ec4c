// Scans this machine with the real probes. Usage: node scripts/smoke.js dist/cli/main.js [flags of
// scan]
import { spawnSync } from 'node:child_process';

const EVERY_MACHINE_HAS = ['storage', 'network'];

const [program, ...flags] = process.argv.slice(2);
if (!program) {
  console.error('Name the program to run: node scripts/smoke.js dist/cli/main.js');
  process.exit(2);
}

const scan = spawnSync(process.execPath, [program, 'scan', '--json', ...flags], {
  encoding: 'utf8',
});
if (!scan.stdout?.startsWith('{')) {
  console.error(`The scan printed no inventory: ${scan.error?.message ?? scan.stderr}`);
  process.exit(1);
}

/**
 * @type {{ probes: { name: string, status: string, error?: string }[], devices: { kind: string,
 * name: string }[] }}
 */
const { probes, devices } = JSON.parse(scan.stdout);
for (const { name, status } of probes) console.log(`probe ${name}: ${status}`);
for (const { kind, name } of devices) console.log(`${kind}: ${JSON.stringify(name)}`);

const failed = probes.filter(({ status }) => status === 'failed');
const absent = EVERY_MACHINE_HAS.filter((kind) => !devices.some((device) => device.kind === kind));
const problems = [
  ...failed.map(({ name, error }) => `The ${name} probe failed: ${error}`),
  ...absent.map((kind) => `No ${kind} device was found.`),
];
if (scan.status !== 0) problems.push(`The scan exited with ${scan.status ?? scan.signal}.`);
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
