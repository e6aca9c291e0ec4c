import { describe, expect, it } from 'vitest';
import { Name } from '../../dns/name.js';
import { hostLabel } from '../../dnssd/layout.js';
import { Publisher } from '../../dnssd/publisher.js';
import { updateAccess } from '../../dnssd/zone-access.js';
import { keyFile, startBind, startEmbedded, ZONE } from '../rigs/dns.js';
import { reader, snapshot } from '../rigs/fixtures.js';
import { startKnot, startPowerDns } from '../rigs/other-dns.js';
import { describeWith } from '../rigs/peers.js';
import { rollcall } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { publishingSuite } from './publishing-suite.js';

describeWith(['dig'], 'publishing to the embedded server', () => publishingSuite(startEmbedded));
describeWith(['bind', 'dig'], 'publishing to BIND', () => publishingSuite(startBind));

describeWith(['knot', 'dig'], 'publishing to Knot', () => publishingSuite(startKnot));
describeWith(['powerdns', 'dig'], 'publishing to PowerDNS', () => publishingSuite(startPowerDns));

describeWith(['bind', 'dig'], 'rollcall publish, to BIND under a selfsub policy', () => {
  async function setUp(options = {}) {
    const key = keyFile(`tab-017.${ZONE}`);
    const [bind, root, dataDir] = [
      await startBind({ hostKeys: [key], ...options }),
      new Sysroot(),
      scratch(),
    ];
    root.usb('1-4', READER);
    const command = (...args) =>
      rollcall([
        args[0],
        ...bind.flags,
        '--tsig-key',
        key,
        '--sysroot',
        root.dir,
        '--name',
        'TAB-017',
        '--data-dir',
        dataDir,
        ...args.slice(1),
      ]);
    return { bind, command };
  }

  it('publishes, changes nothing the second time, and leaves the zone as it found it', async () => {
    const { bind, command } = await setUp({ records: '* TXT "wild"\n* A 192.0.2.1\n' });
    const before = await bind.transfer();
    expect(await command('publish')).toMatchObject({ status: 0, stderr: '' });
    expect(await bind.short(`fingerprint.tab-017.${ZONE}`, 'TXT')).toEqual([
      '"present=1" "count=1"',
    ]);
    expect((await bind.transfer()).join()).not.toContain(READER.serial);
    const serial = await bind.serial();
    expect((await command('publish')).stdout).toMatch(/up to date/);
    expect(await bind.serial()).toBe(serial);
    expect((await command('unpublish')).status).toBe(0);
    expect(await bind.transfer()).toEqual(before);
  });

  it('names each refusal and exits with 3', async () => {
    const { command } = await setUp();
    const refusal = (pattern) => ({ status: 3, stderr: expect.stringMatching(pattern) });
    expect(await command('publish', '--name', 'tab-018')).toMatchObject(
      refusal(/refused the update: REFUSED\. Check/),
    );
    expect(await command('publish', '--tsig-key', keyFile(`tab-017.${ZONE}`))).toMatchObject(
      refusal(/NOTAUTH, BADSIG/),
    );
    expect(await command('publish', '--tsig-key', keyFile('stranger'))).toMatchObject(
      refusal(/NOTAUTH, BADKEY/),
    );
    await command('publish');
    expect(await command('publish', '--data-dir', scratch())).toMatchObject(
      refusal(/held by another machine/),
    );
  });

  it('says so when the name is an alias', async () => {
    const { command } = await setUp({ records: 'tab-017 CNAME ns\n' });
    expect((await command('publish')).stderr).toMatch(/is an alias/);
  });
});

it('notices a server that answers NOERROR and applies nothing', async () => {
  const access = updateAccess((await startEmbedded()).client(), Name.from(ZONE));
  await new Publisher().publish(access, snapshot([reader]));
  await expect(
    new Publisher().publish({ ...access, update: async () => {} }, snapshot([])),
  ).rejects.toThrow(/did not apply it/);
});

describe('a host name', () => {
  it.each([
    ['TAB-017', 'tab-017'],
    ['tab-017.plant.example', 'tab-017'],
  ])('%s is the label %s', (name, label) => {
    expect(hostLabel(name)).toBe(label);
  });

  it('that is no valid label gets one of its own', () => {
    const labels = [
      'TAB_1',
      'TAB 1',
      'tab-1',
      'Prüfplatz',
      '平板',
      '检查',
      '10.0.0.1',
      '10.0.0.2',
      '-',
      'x'.repeat(64),
      '*',
    ].map(hostLabel);
    expect(new Set(labels).size).toBe(labels.length);
    for (const label of labels) expect(label).toMatch(/^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/);
    expect(labels[3]).toMatch(/^prufplatz-[\da-f]{8}$/);
  });
});
