import { expect, it } from 'vitest';
import { startBind } from '../rigs/dns.js';
import { startNamespace } from '../rigs/namespace.js';
import { which } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { freePort, must, ROOT } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';

const HOSTS = Number(process.env.FLEET_HOSTS ?? 150);
const LOSSY_HOSTS = Number(process.env.LOSSY_HOSTS ?? 10);
const LIMIT_MS = 30 * 60_000;
const driver = (bind, hosts, ...ports) => [
  `${ROOT}test/dnssd/size-driver.js`,
  bind.key,
  scratch(),
  String(hosts),
  ...ports.map((port) => `127.0.0.1:${port}`),
];

function expectAll(output: string, hosts: number) {
  const { found, seconds } = JSON.parse(output);
  console.log(
    `${hosts} hosts: published in ${seconds[0]} s, listed in ${seconds[1]} s, found in ${seconds[2]} s`,
  );
  expect(found).toBe(250 + hosts * 20);
}

describeWith(['bind'], 'at size, on default BIND', () => {
  it(
    `a host with 250 ports and ${HOSTS} with 20 devices start together behind a failed server, and all are found`,
    { timeout: LIMIT_MS },
    async () => {
      const bind = await startBind();
      expectAll(
        await must(process.execPath, driver(bind, HOSTS, await freePort(), bind.port)),
        HOSTS,
      );
    },
  );
});

describeWith(['bind', 'nftables', 'root'], 'with 20% of packets lost', () => {
  it('all are still published and found', { timeout: LIMIT_MS }, async () => {
    const namespace = await startNamespace();
    const bind = await startBind({ within: namespace.within });
    await namespace.must([which('nft')!, '-f', '-'], {
      input:
        'table inet loss { chain input { type filter hook input priority 0; numgen random mod 100 < 20 counter drop; }; }',
    });
    expectAll(
      await namespace.must([process.execPath, ...driver(bind, LOSSY_HOSTS, bind.port)]),
      LOSSY_HOSTS,
    );
    expect(await namespace.must([which('nft')!, 'list', 'ruleset'])).toMatch(
      /counter packets [1-9]\d\d/,
    );
  });
});
