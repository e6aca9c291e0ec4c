// One set of expectations, from RFC 2136 and RFC 8945, for our client against both servers.
import { beforeAll, describe, expect, it } from 'vitest';
import { makeQuery } from '../../dns/message/message.js';
import { makeRecord } from '../../dns/message/record.js';
import { operation, prerequisite } from '../../dns/message/update.js';
import { keyFile, readKey, startBind, startEmbedded, ZONE } from '../rigs/dns.js';
import { describeWith } from '../rigs/peers.js';

const record = (text: string) => makeRecord(text, ZONE);

describeWith(['bind', 'dig'], 'dynamic update', () => {
  describe.each([
    ['BIND', startBind],
    ['the embedded server', startEmbedded],
  ])('on %s', (_, startServer) => {
    let dns;
    const update = (operations, prerequisites = [], options = {}) =>
      dns.client(options).update({ zone: ZONE, operations, prerequisites });
    beforeAll(async () => {
      dns = await startServer();
      await update([
        record('there 5 TXT a'),
        record('there 5 TXT b'),
        record('leaf.empty 5 TXT a'),
      ]);
    });

    it.each([
      [
        [prerequisite.nameInUse(`there.${ZONE}`)],
        [prerequisite.nameInUse(`empty.${ZONE}`)],
        'NXDOMAIN',
      ],
      [
        [prerequisite.nameNotInUse(`empty.${ZONE}`)],
        [prerequisite.nameNotInUse(`there.${ZONE}`)],
        'YXDOMAIN',
      ],
      [
        [prerequisite.rrsetExists(`there.${ZONE}`, 'TXT')],
        [prerequisite.rrsetExists(`there.${ZONE}`, 'A')],
        'NXRRSET',
      ],
      [
        [prerequisite.rrsetAbsent(`there.${ZONE}`, 'A')],
        [prerequisite.rrsetAbsent(`there.${ZONE}`, 'TXT')],
        'YXRRSET',
      ],
      [
        prerequisite.rrsetEquals([record('THERE 9 TXT b'), record('there 9 TXT a')]),
        prerequisite.rrsetEquals([record('there TXT a')]),
        'NXRRSET',
      ],
    ])('applies an update only when prerequisite %# holds', async (holds, fails, rcode) => {
      await update([operation.deleteName(`guarded.${ZONE}`)]);
      await expect(update([record('guarded 5 TXT no')], fails)).rejects.toMatchObject({
        code: 'REFUSED',
        rcode,
      });
      await update([record('guarded 5 TXT yes')], holds);
      expect(await dns.short(`guarded.${ZONE}`, 'TXT')).toEqual(['"yes"']);
    });

    it('adds, and deletes a record, an RRset and a name', async () => {
      const held = async () => [
        ...(await dns.short(`x.${ZONE}`, 'TXT')),
        ...(await dns.short(`x.${ZONE}`, 'A')),
      ];
      await update(['x 5 TXT a', 'x 5 TXT b', 'x 5 A 192.0.2.1'].map(record).map(operation.add));
      await update([operation.deleteRecord(record('x TXT a'))]);
      expect(await held()).toEqual(['"b"', '192.0.2.1']);
      await update([operation.deleteRRset(`x.${ZONE}`, 'TXT')]);
      expect(await held()).toEqual(['192.0.2.1']);
      await update([operation.deleteName(`x.${ZONE}`)]);
      expect(await held()).toEqual([]);
    });

    it('applies nothing of an update that strays from the zone, or overfills an RRset', async () => {
      await expect(
        update([record('half 5 TXT a'), record('elsewhere.test. 5 TXT a')]),
      ).rejects.toMatchObject({
        rcode: 'NOTZONE',
      });
      await expect(
        update(Array.from({ length: 101 }, (_, n) => record(`half 5 TXT ${n}`))),
      ).rejects.toMatchObject({
        rcode: 'SERVFAIL',
      });
      expect(await dns.short(`half.${ZONE}`, 'TXT')).toEqual([]);
    });

    it("keeps the serial for an update that changes nothing, and the apex's SOA and NS", async () => {
      const serial = await dns.serial();
      await update([
        record('there 5 TXT a'),
        record('there 5 CNAME x'),
        operation.deleteRRset(ZONE, 'SOA'),
        operation.deleteRRset(ZONE, 'NS'),
      ]);
      expect(await dns.serial()).toBe(serial);
    });

    it('falls back on TCP for a truncated answer', async () => {
      await update(
        Array.from({ length: 30 }, (_, n) => record(`big 5 TXT ${n}${'x'.repeat(200)}`)),
      );
      expect(
        (await dns.client({ transport: 'udp' }).send(makeQuery(`big.${ZONE}`, 'TXT'))).message.flags
          .tc,
      ).toBe(true);
      expect(
        (await dns.client().send(makeQuery(`big.${ZONE}`, 'TXT'))).message.answers,
      ).toHaveLength(30);
    });

    it('tells a wrong secret, an unknown key, a wrong clock and no key apart', async () => {
      const attempt = (options) => expect(update([record('no 5 TXT a')], [], options)).rejects;
      await attempt({ key: readKey(keyFile('admin')) }).toThrow(/NOTAUTH, BADSIG\. Its secret/);
      await attempt({ key: readKey(keyFile('stranger')) }).toThrow(
        /NOTAUTH, BADKEY\. It has no key named stranger/,
      );
      await attempt({ now: () => Date.now() - 4_125_000 }).toThrow(
        /NOTAUTH, BADTIME\. Its clock is 41\d\d s ahead/,
      );
      await attempt({ key: undefined }).toThrow(/refused the update: REFUSED/);
    });
  });

  it.each(['md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'])(
    'agrees with BIND on hmac-%s, as client and as server',
    async (digest) => {
      const key = keyFile(`tab.${ZONE}`, `hmac-${digest}`);
      const [bind, embedded] = await Promise.all([
        startBind({ hostKeys: [key] }),
        startEmbedded({ key }),
      ]);
      await bind
        .client({ key: readKey(key) })
        .update({ zone: ZONE, operations: [record('tab 5 TXT ours')] });
      expect(await bind.short(`tab.${ZONE}`, 'TXT')).toEqual(['"ours"']);
      expect(await embedded.nsupdate([`update add tab.${ZONE} 5 TXT theirs`])).toMatchObject({
        status: 0,
        stderr: '',
      });
    },
  );
});
