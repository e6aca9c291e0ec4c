import { expect, it } from 'vitest';
import { Name } from '../../dns/name.js';
import { pruneHost } from '../../dnssd/prune.js';
import { Publisher } from '../../dnssd/publisher.js';
import { updateAccess } from '../../dnssd/zone-access.js';
import { startBind, ZONE } from '../rigs/dns.js';
import { reader, snapshot } from '../rigs/fixtures.js';
import { describeWith } from '../rigs/peers.js';
import { rollcall } from '../rigs/process.js';

async function zone(options = {}) {
  const bind = await startBind(options);
  const access = updateAccess(bind.client({ transport: 'tcp' }), Name.from(ZONE));
  const publish = (name, daysAgo, { devices = [reader], ...more } = {}) =>
    new Publisher({ now: () => Date.now() - daysAgo * 86_400_000 }).publish(
      access,
      snapshot(devices, { id: name, name }),
      { addresses: ['192.0.2.1'], ...more },
    );
  const prune = async (...args) => {
    const { status, stdout } = await rollcall([
      'prune',
      '--json',
      '--older-than',
      '30',
      ...bind.flags,
      ...args,
    ]);
    return [status, ...JSON.parse(stdout).hosts.map(({ name, outcome }) => `${name} ${outcome}`)];
  };
  return { bind, access, publish, prune };
}

describeWith(['bind', 'dig'], 'prune', () => {
  it("removes the hosts that expired long enough ago, and nobody else's records", async () => {
    const records = `old TXT "asset 7"\nold MX 1 ns\ndhcp A 192.0.2.9\n_owner.printer TXT "id=7"\nprinter TXT "expires=1"\n`;
    const { bind, publish, prune } = await zone({ records });
    await publish('fresh', 0);
    await publish('recent', 30);
    const others = await bind.transfer();
    await publish('old', 40);
    await publish('dhcp', 32, { leaveHostName: true });
    const all = await bind.transfer();
    expect(await prune('--dry-run')).toEqual([0, `old.${ZONE} expired`, `dhcp.${ZONE} expired`]);
    expect(await bind.transfer()).toEqual(all);
    expect(await prune()).toEqual([0, `old.${ZONE} removed`, `dhcp.${ZONE} removed`]);
    expect(await bind.transfer()).toEqual(others);
    expect((await rollcall(['prune', ...bind.flags])).status).toBe(2);
  });

  it('leaves a host in a fleet list to its server', async () => {
    const { bind, publish, prune } = await zone({ records: '_hwhost._tcp PTR old\n' });
    await publish('old', 40);
    const all = await bind.transfer();
    expect(await prune()).toEqual([3, `old.${ZONE} listed`]);
    expect(await bind.transfer()).toEqual(all);
  });

  it('says so when it may not transfer the zone', async () => {
    const { bind, publish } = await zone();
    await publish('old', 40);
    const args = ['prune', '--older-than', '30', ...bind.flags.slice(0, 4), '--unsigned'];
    expect(await rollcall(args)).toMatchObject({
      status: 3,
      stdout: '',
      stderr: expect.stringMatching(/transfer/),
    });
  });

  // So many devices take two updates to remove, after the one that takes the name.
  it.each([1, 2, 3])('keeps all of a host that renews just before update %i', async (at) => {
    const { bind, access, publish } = await zone();
    const devices = Array.from({ length: 120 }, (_, n) => ({ ...reader, id: `d${n}` }));
    await publish('old', 40, { devices });
    let [updates, renewed] = [0, undefined];
    const update = async (steps) => {
      if (++updates === at) {
        await publish('old', 0, { devices });
        renewed = await bind.transfer();
      }
      return access.update(steps);
    };
    const cutoff = Date.now() / 1000 - 30 * 86_400;
    expect(await pruneHost({ ...access, update }, Name.from(`old.${ZONE}`), cutoff)).toBe(false);
    expect(await bind.transfer()).toEqual(renewed);
    expect(renewed.filter((line) => /\sSRV\s/.test(line))).toHaveLength(120);
  });
});
