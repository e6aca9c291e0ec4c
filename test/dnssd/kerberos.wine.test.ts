import { mkdirSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { GssSession } from '../../dns/gss/session.js';
import { Name } from '../../dns/name.js';
import { makeRecord } from '../../dns/message/record.js';
import { ZoneConnection } from '../../dnssd/connect.js';
import { ZONE } from '../rigs/dns.js';
import { startKerberisedBind, startSamba } from '../rigs/kerberos.js';
import { describeWith } from '../rigs/peers.js';
import { rollcall } from '../rigs/process.js';
import { defer } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { startWine, WINE } from '../rigs/wine.js';
import { publishingSuite } from './publishing-suite.js';

function useEnv(env) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
}

function tablet() {
  const root = new Sysroot();
  root.usb('1-4', READER);
  return root.dir;
}

describeWith(
  ['samba', 'socat', 'dig', 'root'],
  'publishing to a Samba domain controller with GSS-TSIG',
  () => {
    let samba;
    publishingSuite(
      async () => {
        samba = await startSamba();
        const access = () => {
          useEnv(samba.env);
          const connection = new ZoneConnection({
            domains: [Name.from(samba.zone)],
            servers: [{ host: '127.0.0.1', port: samba.port }],
            gss: { keytab: samba.keytabs[0] },
          });
          defer(() => connection.close());
          return connection.use(async (found) => found);
        };
        return { ...samba, access };
      },
      { hinfo: false },
    );

    it("lets a second account publish its own name, and not take the first's", async () => {
      const as = (account, ...args) =>
        rollcall(
          [
            ...args,
            ...samba.flags,
            '--gss',
            '--keytab',
            samba.keytabs[account],
            '--sysroot',
            tablet(),
          ],
          {
            env: samba.env,
          },
        );
      for (const account of [0, 1])
        expect(await as(account, 'publish', '--name', `unit-${account}`)).toMatchObject({
          status: 0,
          stderr: expect.stringMatching(/does not take HINFO/),
        });
      expect(await as(1, 'publish', '--name', 'unit-0', '--take-over')).toMatchObject({
        status: 3,
        stderr: expect.stringMatching(/SERVFAIL.*another account owns the name/),
      });
      expect(await as(0, 'doctor', '--name', 'unit-9')).toMatchObject({
        status: 0,
        stdout: expect.stringMatching(/ok +update[^]*warn +HINFO/),
      });
    });
  },
);

describeWith(['kdc', 'bind', 'dig'], 'GSS-TSIG to BIND', () => {
  it('signs with a keytab or the ticket cache, and says what is wrong with neither', async () => {
    const bind = await startKerberisedBind();
    const publish = (...args) =>
      rollcall(
        [
          'publish',
          '--zone',
          ZONE,
          '--dns-server',
          `127.0.0.1:${bind.port}`,
          '--gss',
          '--sysroot',
          tablet(),
          '--name',
          'tab-017',
          '--take-over',
          ...args,
        ],
        { env: bind.env },
      );
    expect(await publish()).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/Kerberos failed for DNS\/ns\.plant\.test.*klist/),
    });
    expect(await publish('--keytab', bind.keytab)).toMatchObject({ status: 0, stderr: '' });
    expect(await bind.short(`fingerprint.tab-017.${ZONE}`, 'TXT')).toEqual([
      '"present=1" "count=1"',
    ]);
    await bind.kinit();
    expect(await publish()).toMatchObject({ status: 0, stderr: '' });
  });

  it('asks for the server in the realm that an update script names', async () => {
    const bind = await startKerberisedBind();
    await bind.kinit();
    const update = (realm) =>
      rollcall(['dns', 'update'], {
        env: bind.env,
        input: `server 127.0.0.1 ${bind.port}\nzone ${ZONE}\ngsstsig\nrealm ${realm}\nadd tab-017.${ZONE} 1 TXT a\nsend\n`,
      });
    expect(await update('OTHER.TEST')).toMatchObject({
      status: 3,
      stderr: expect.stringContaining('@OTHER.TEST'),
    });
    expect(await update(ZONE.toUpperCase())).toMatchObject({ status: 0, stderr: '' });
    expect(await bind.short(`tab-017.${ZONE}`, 'TXT')).toEqual(['"a"']);
  });

  it('reuses its context, and renews it when it ends or the server has forgotten it', async () => {
    const bind = await startKerberisedBind();
    useEnv(bind.env);
    let skipped = 0;
    const client = bind.client({ key: undefined, transport: 'tcp' });
    const negotiations = vi.spyOn(client, 'send');
    const session = new GssSession(client, `ns.${ZONE}`, {
      keytab: bind.keytab,
      now: () => Date.now() + skipped,
    });
    const after = async (text) => (
      await session.update({
        zone: ZONE,
        operations: [makeRecord(`tab-017.${ZONE}. 1 TXT ${text}`)],
      }),
      negotiations.mock.calls.length
    );
    expect([await after('a'), await after('b')]).toEqual([1, 1]);
    await bind.named.stop('SIGKILL');
    await bind.launch();
    expect(await after('c')).toBe(2);
    skipped = 2 * 3_600_000;
    expect(await after('d')).toBe(3);
  });
});

describeWith(
  [...WINE, 'kdc', 'bind', 'dig'],
  "GSS-TSIG through SSPI, on Wine's Kerberos provider",
  () => {
    it("publishes to BIND, but not as an administrator in the service's stead", async () => {
      const [bind, wine] = [await startKerberisedBind(), await startWine()];
      await bind.kinit();
      expect(
        await wine
          .rollcall(
            [
              'publish',
              '--zone',
              ZONE,
              '--dns-server',
              `127.0.0.1:${bind.port}`,
              '--gss',
              '--name',
              'tab-017',
            ],
            bind.env,
          )
          .done(),
      ).toMatchObject({ status: 0, stderr: '' });
      expect(await bind.short(`_owner.tab-017.${ZONE}`, 'TXT')).toHaveLength(1);

      const before = await bind.short(ZONE, 'SOA');
      mkdirSync(`${wine.drive}/ProgramData/Rollcall/agent`, { recursive: true });
      wine.write(
        'ProgramData/Rollcall/agent/config.yaml',
        `zone: ${ZONE}\ndnsServer: ['127.0.0.1:${bind.port}']\ngss: true\nname: tab-017\n`,
      );
      expect(await wine.rollcall(['publish'], bind.env).done()).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/would sign as you.*LocalSystem/),
      });
      expect((await wine.rollcall(['doctor'], bind.env).done()).stdout).toMatch(
        /skipped +DNS .*would sign as you/,
      );
      expect(await bind.short(ZONE, 'SOA')).toEqual(before);
    });
  },
);
