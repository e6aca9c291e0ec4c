import { beforeAll, beforeEach, expect, it } from 'vitest';
import { DnsOutput } from '../../agent/publishing/dns-output.js';
import { Name } from '../../dns/name.js';
import { makeRecord } from '../../dns/message/record.js';
import { operation } from '../../dns/message/update.js';
import { NameTakenError } from '../../dnssd/claim.js';
import { Publisher } from '../../dnssd/publisher.js';
import { updateAccess } from '../../dnssd/zone-access.js';
import { startBind, ZONE } from '../rigs/dns.js';
import { memoryLog, ports, reader, snapshot } from '../rigs/fixtures.js';
import { describeWith } from '../rigs/peers.js';
import { defer } from '../rigs/scope.js';

describeWith(['bind', 'dig'], 'publishing only what changes', () => {
  let bind, zone, access, publisher, name, host, reads, dropsUpdates;
  let hosts = 0;
  beforeAll(async () => {
    bind = await startBind();
  });
  beforeEach(() => {
    hosts += 1;
    name = `tab-${hosts}`;
    host = `${name}.${ZONE}`;
    reads = [];
    dropsUpdates = false;
    zone = updateAccess(bind.client({ transport: 'tcp' }), Name.from(ZONE));
    access = {
      ...zone,
      read(owner, type) {
        reads.push(String(owner));
        return zone.read(owner, type);
      },
      update: async (update) => (dropsUpdates ? undefined : zone.update(update)),
    };
    publisher = new Publisher({ keepsReading: true });
  });
  const publish = (devices, changesOnly = true) =>
    publisher.publish(access, snapshot(devices, { name }), { changesOnly });
  const meddle = (...operations) => zone.update({ operations });
  const readers = () => bind.short(`fingerprint.${host}`, 'TXT');

  it('reads no other device, and leaves nothing for a full comparison to mend', async () => {
    await publish(ports(5));
    await publish(ports(5), false);
    for (const devices of [[reader, ...ports(5)], ports(5), [reader, ...ports(5)]]) {
      reads = [];
      await publish(devices);
      expect(reads.filter((owner) => owner.startsWith('serial-'))).toEqual([]);
      expect(await readers()).toEqual([
        devices.includes(reader) ? '"present=1" "count=1"' : '"present=0" "count=0"',
      ]);
      const another = new Publisher().publish(zone, snapshot(devices, { name }));
      expect(await another).toMatchObject({ added: 0, removed: 0 });
    }
  });

  it('replaces what the zone holds now, not what it held', async () => {
    await publish([]);
    await meddle(
      operation.deleteRRset(`fingerprint.${host}`, 'TXT'),
      makeRecord(`fingerprint.${host}. 10 TXT present=1 count=7`),
    );
    await publish([reader]);
    expect(await readers()).toEqual(['"present=1" "count=1"']);
  });

  it('keeps the TTL of a record that someone has added since', async () => {
    await publish([]);
    await meddle(makeRecord(`fingerprint.${host}. 777 TXT note`));
    await publish([reader]);
    const records = await zone.read(Name.from(`fingerprint.${host}`), 'TXT');
    expect(records.map(({ ttl }) => ttl)).toEqual([777, 777]);
  });

  it('notices that another machine has taken the name', async () => {
    await publish([]);
    await meddle(
      operation.deleteRRset(`_owner.${host}`, 'TXT'),
      makeRecord(`_owner.${host}. 10 TXT id=other`),
    );
    await expect(publish([reader])).rejects.toThrow(NameTakenError);
  });

  it('notices an update that was not applied, and then reads everything', async () => {
    await publish(ports(1));
    dropsUpdates = true;
    await expect(publish([reader, ...ports(1)])).rejects.toThrow(/did not apply/);
    dropsUpdates = false;
    await meddle(operation.deleteRRset(`serial.${host}`, 'TXT'));
    await publish([reader, ...ports(1)]);
    expect(await bind.short(`serial.${host}`, 'TXT')).toEqual(['"present=1" "count=1"']);
  });

  it('is followed by a full comparison, which mends the rest', async () => {
    const registration = {
      publish: (state, signal, options) => publisher.publish(access, state, options),
      close() {},
    };
    const output = new DnsOutput(registration, memoryLog());
    defer(() => output.stop());
    output.update(snapshot(ports(1), { name }));
    await output.settled();
    await meddle(operation.deleteRRset(`serial.${host}`, 'TXT'));
    output.update(snapshot([reader, ...ports(1)], { name }));
    await expect.poll(() => bind.short(`serial.${host}`, 'TXT')).toEqual(['"present=1" "count=1"']);
  });
});
