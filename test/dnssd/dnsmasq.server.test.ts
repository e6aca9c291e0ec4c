import { expect, it } from 'vitest';
import { makeQuery } from '../../dns/message/message.js';
import { Name } from '../../dns/name.js';
import { Publisher } from '../../dnssd/publisher.js';
import { updateAccess } from '../../dnssd/zone-access.js';
import { FleetIndex } from '../../dnssd/fleet-index.js';
import { startBind, toolsFor, ZONE } from '../rigs/dns.js';
import { reader, snapshot } from '../rigs/fixtures.js';
import { which } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { freePort, rollcall, start } from '../rigs/process.js';

async function startDnsmasq(bind) {
  const port = await freePort();
  const flags = `--keep-in-foreground --conf-file=/dev/null --pid-file --log-facility=- --no-resolv --no-hosts --bind-interfaces --listen-address=127.0.0.1 --port=${port} --server=127.0.0.1#${bind.port}`;
  await start(which('dnsmasq')!, flags.split(' ')).waitFor(/using nameserver/);
  return toolsFor(port);
}

describeWith(['bind', 'dnsmasq'], 'through dnsmasq, which takes 100 queries a connection', () => {
  it('answers every one of 350 queries at one attempt each', async () => {
    const client = (await startDnsmasq(await startBind())).client({
      transport: 'tcp',
      attempts: 1,
      timeoutMs: 30_000,
    });
    const ask = async () =>
      (await client.send(makeQuery(`ns.${ZONE}`, 'A'))).message.answers.length;
    expect(await Promise.all(Array.from({ length: 350 }, ask))).toEqual(Array(350).fill(1));
  });

  it('finds 30 of 30 readers', async () => {
    const bind = await startBind();
    const access = updateAccess(bind.client({ transport: 'tcp' }), Name.from(ZONE));
    const index = await FleetIndex.read(access);
    const hosts = Array.from({ length: 30 }, (_, at) => `tab-${10 + at}`);
    for (const name of hosts) {
      const { memory } = await new Publisher().publish(
        access,
        snapshot([reader], { id: name, name }),
      );
      index.set(
        Name.from(`${name}.${ZONE}`),
        memory.instances.map((each) => Name.from(each)),
      );
    }
    await index.flush(access);
    const { flags } = await startDnsmasq(bind);
    for (const transport of [[], ['--tcp']]) {
      const { status, stdout } = await rollcall([
        'discover',
        '--json',
        '--kind',
        'fingerprint',
        ...flags,
        ...transport,
      ]);
      expect(JSON.parse(stdout).devices.map(({ host }) => host)).toEqual(hosts);
      expect(status).toBe(0);
    }
  });
});
