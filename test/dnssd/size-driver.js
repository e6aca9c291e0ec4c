// Starts many hosts' registrations at once, lists them, and finds them again: size-driver.js KEY
// DIR HOSTS SERVER…
import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { DnsOutput } from '../../dist/agent/publishing/dns-output.js';
import { Registration } from '../../dist/agent/publishing/registration.js';
import { parseEndpoint } from '../../dist/dns/address.js';
import { formatRecord, Name, parseKeyFile, Resolver } from '../../dist/dns/index.js';
import { ZoneConnection } from '../../dist/dnssd/connect.js';
import { discover } from '../../dist/index.js';
import { FleetDns } from '../../dist/server/fleet-dns.js';

const [keyFile, dir, hosts, ...servers] = process.argv.slice(2);
const target = {
  domains: [Name.from('plant.test')],
  servers: servers.map(parseEndpoint),
  key: parseKeyFile(readFileSync(keyFile)),
};
const log = { debug() {}, info() {}, warn() {}, error() {} };
const states = Array.from({ length: Number(hosts) + 1 }, (_, n) => ({
  host: { id: `id-${n}`, name: `tab-${n}` },
  probes: [],
  dns: { state: 'published' },
  devices: Array.from({ length: n === 0 ? 250 : 20 }, (_, at) => ({
    id: `d${at}`,
    kind: n === 0 || at > 0 ? 'serial' : 'fingerprint',
    name: `Device ${at}`,
    status: 'ok',
    bus: 'usb',
  })),
}));
const started = Date.now();

await Promise.all(
  states.map(async (state, n) => {
    let output;
    await new Promise((resolve) => {
      output = new DnsOutput(new Registration({ target, dataDir: `${dir}/${n}`, log }), log, {
        onStatus: (status) => status.state === 'published' && resolve(),
      });
      output.update(state);
    });
    await output.stop();
  }),
);
const published = Date.now();

const source = {
  ids: async () => states.map(({ host }) => host.id),
  get: async (id) => ({ state: states[Number(id.slice(3))], online: true, retired: false }),
};
const fleet = new FleetDns(new ZoneConnection(target), source, log);
const resolver = new Resolver({ servers });
const tally = () =>
  resolver
    .query('_fleet.plant.test', 'TXT', { cache: false })
    .then(({ answers }) => answers.map(formatRecord).join(), String);
while (!(await tally()).includes(`"hosts=${states.length}"`)) await setTimeout(100);
resolver.close();
await fleet.stop();
const listed = Date.now();

let result;
do result = await discover('plant.test', { servers });
while (!result.complete);
const seconds = [published - started, listed - published, Date.now() - listed].map(
  (ms) => ms / 1000,
);
console.log(
  JSON.stringify({ found: new Set(result.devices.map(({ instance }) => instance)).size, seconds }),
);
