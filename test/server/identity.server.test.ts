// Which machines are one host, with real agents, on either store.
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { openStore } from '../../server/open-store.js';
import { describeWith } from '../rigs/peers.js';
import { startPostgres } from '../rigs/postgres.js';
import { rollcall, until } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { connect, join } from '../rigs/scripted-agent.js';
import { Sysroot } from '../rigs/sysroot.js';
import { startAgent, startCentral } from '../rigs/up.js';

const hex = (number: number) => number.toString(16).padStart(2, '0');
const uuidOf = (number: number) => `4c4c4544-0042-3510-8052-b4c04f4d4e${hex(number)}`;

/** `image`, `uuid` and `mac` are numbers: boards with the same number share that identifier. */
function board({ image, uuid = 0, serial = 'Default string', mac = 0 }) {
  const root = new Sysroot();
  root.write('etc/machine-id', `5f3a9c017be24d6680a1c3d2e4f506${hex(image)}`);
  root.write(
    'sys/class/dmi/id/product_uuid',
    uuid ? uuidOf(uuid) : '03000200-0400-0500-0006-000700080009',
  );
  root.write('sys/class/dmi/id/product_serial', serial);
  const adapter = root.pci('0000:00:1f.6', '8086:15fb', '020000', 'e1000e');
  if (mac) root.child(adapter, 'net', 'eth0', { address: `00:1b:21:3a:4f:${hex(mac)}`, type: '1' });
  return root;
}

/** What Linux shows of a board to anyone but root. */
function withoutRoot(identifiers) {
  const root = board(identifiers);
  rmSync(`${root.dir}/sys/class/dmi`, { recursive: true });
  return root;
}

function identitySuite(newDatabase: () => Promise<string | undefined>) {
  let server;
  let token;
  beforeAll(async () => {
    server = await startCentral({ database: await newDatabase() });
    token = await server.token('enroll');
  });
  const hosts = async (query: string) => (await server.get(`hosts?${query}`)).items;
  const names = async (query: string) => (await hosts(query)).map(({ name }) => name);
  const eventTypes = async (id: string) =>
    (await server.get(`events?host=${id}`)).items.map(({ type }) => type);

  /** Switches a board on until it has reported, and off again. */
  async function boot(name: string, identifiers, dataDir = scratch()) {
    const agent = startAgent(server, board(identifiers), { name, token, dataDir });
    const { id } = await until(async () => (await hosts(`q=${name}&state=online`))[0]);
    await agent.stop();
    await until(async () => !(await server.get(`hosts/${id}`)).online);
    return { id, dataDir };
  }

  async function check(name: string, root) {
    const flags = [
      '--server',
      server.url,
      '--enroll-token',
      token,
      '--data-dir',
      scratch(),
      '--name',
      name,
    ];
    const { stdout } = await rollcall([
      'check',
      '--require',
      'network',
      '--sysroot',
      root.dir,
      '--json',
      ...flags,
    ]);
    expect(JSON.parse(stdout).filed).toBe(true);
  }
  const recordCount = async (id: string) => (await server.get(`results?host=${id}`)).items.length;

  it.each([
    [
      'a MAC address and placeholder firmware',
      'mac',
      'duplicate-mac',
      (n) => ({ image: 10 + n, mac: 10 }),
    ],
    ['those and a disk image', 'all', 'duplicate-mac', () => ({ image: 20, mac: 20 })],
    [
      'a UUID and a host name',
      'uuid',
      'duplicate-firmware-id',
      (n) => ({ image: 30 + n, uuid: 30 }),
    ],
  ])(
    'keeps three boards with %s apart, flagged, and not locked out by a retired one',
    async (_, name, flag, nth) => {
      const first = await boot(`batch-${name}`, nth(1));
      await server.send('POST', `hosts/${first.id}/retire`);
      await boot(`batch-${name}`, nth(2));
      await boot(`batch-${name}`, nth(3));
      const flagged = { flags: expect.arrayContaining([flag]) };
      expect(await hosts(`q=batch-${name}`)).toMatchObject([flagged, flagged]);
      expect(await hosts(`q=batch-${name}&state=retired`)).toMatchObject([
        { id: first.id, ...flagged },
      ]);
    },
  );

  it('keeps boards apart that share a data folder, UUID and serial number but no MAC address', async () => {
    const batch = { image: 40, uuid: 40, serial: 'T10-000040' };
    const first = await boot('copied', { ...batch, mac: 40 });
    for (const mac of [41, 42]) {
      const dataDir = scratch();
      cpSync(first.dataDir, dataDir, { recursive: true });
      await boot('copied', { ...batch, mac }, dataDir);
    }
    const flagged = { flags: ['cloned-image', 'duplicate-firmware-id'] };
    expect(await hosts('q=copied')).toMatchObject([flagged, flagged, flagged]);
  });

  it.each([
    ['a MAC address', 'late-mac', 50, { mac: 50 }],
    ['a UUID', 'late-uuid', 60, { uuid: 60 }],
  ])(
    'knows a board with %s after a reimage, if its serial number came after enrolment',
    async (_, name, image, ids) => {
      const programmed = { ...ids, serial: `T10-0000${image}` };
      const { id, dataDir } = await boot(name, { image, ...ids });
      expect((await boot(name, { image, ...programmed }, dataDir)).id).toBe(id);
      const reimaged = await boot(name, { image: image + 1, ...programmed });
      expect(await hosts(`q=${name}`)).toMatchObject([{ id: reimaged.id, flags: [] }]);
      expect(await eventTypes(reimaged.id)).toContain('reimaged');
    },
  );

  it('stops flagging placeholder firmware once a serial number is programmed', async () => {
    const blank = { marks: {}, elevated: true, serialNumber: undefined, firmwareId: undefined };
    const link = await join(server, 'programmed', blank);
    expect((await server.get('hosts/programmed')).flags).toEqual(['no-firmware-id']);
    await link.change({ host: { ...link.first.host, serialNumber: 'T10-000065' } });
    expect((await server.get('hosts/programmed')).flags).toEqual([]);
  });

  it("files a check without root under the agent's host, before and after that has enrolled", async () => {
    const identifiers = { image: 70, uuid: 70, serial: 'T10-000070', mac: 70 };
    await check('plain', withoutRoot(identifiers));
    const { id } = await boot('plain', identifiers);
    await check('plain', withoutRoot(identifiers));
    await check('plain', withoutRoot({ ...identifiers, mac: 71 }));
    expect(await recordCount(id)).toBe(2);
  });

  it('merges an offline host into another, and deletes a host but not its records', async () => {
    const former = await boot('merged-old', { image: 80, mac: 80 });
    await check('merged-old', board({ image: 80, mac: 80 }));
    const { id } = await boot('merged-new', { image: 81, mac: 80 });
    expect((await server.get(`hosts/${id}/similar`)).items).toMatchObject([{ id: former.id }]);
    await join(server, 'running');
    const merge = async (from, as?) =>
      (await server.send('POST', `hosts/${id}/merge`, { from }, as)).status;
    const refusals = [await merge(id), await merge('nobody'), await merge('running')];
    expect([...refusals, await merge(former.id, await server.token('viewer'))]).toEqual([
      400, 404, 409, 403,
    ]);
    expect(await merge(former.id)).toBe(200);
    expect(await hosts('q=merged')).toMatchObject([{ id, flags: [] }]);
    expect((await eventTypes(id)).filter((type) => type === 'offline')).toHaveLength(2);
    await check('merged-old', board({ image: 80, mac: 80 }));
    expect(await recordCount(id)).toBe(2);

    expect((await server.send('DELETE', `hosts/${id}`)).status).toBe(200);
    expect([await names('q=merged'), await eventTypes(id), await recordCount(id)]).toEqual([
      [],
      [],
      2,
    ]);
    const { credential } = JSON.parse(readFileSync(`${former.dataDir}/credential.json`, 'utf8'));
    await expect(connect(server, credential)).rejects.toThrow(/401/);
  });

  it('finds hosts by their last verdict and by a reader that no manifest asks for, and retires many', async () => {
    await server.send('POST', 'manifests', {
      name: 'T10',
      model: 'T10',
      content: 'require: [fingerprint]',
    });
    await server.send('POST', 'manifests', {
      name: 'T8',
      model: 'T8',
      content: 'require: [camera]',
    });
    const tags = { line: '9' };
    await (await join(server, 'failed-off', { tags, model: 'T10', devices: [] })).leave();
    await (await join(server, 'passed-off', { tags, model: 'T10' })).leave();
    await join(server, 'failed-on', { tags, model: 'T10', devices: [] });
    await join(server, 'needs-none', { tags, model: 'T8', devices: [] });
    await join(server, 'no-manifest', { tags, model: 'X', devices: [] });
    expect(await names('model=T10&verdict=fail')).toEqual(['failed-off', 'failed-on']);
    expect(await names('tag=line%3D9&without=fingerprint')).toEqual(['failed-on', 'no-manifest']);
    const viewer = await server.token('viewer');
    const fleet = (...args) =>
      rollcall(['fleet', '--server', server.url, '--token', viewer, ...args]);
    expect(await fleet('--verdict', 'fail', '--state', 'offline')).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^NAME.*\nfailed-off +offline +fail .*\n$/),
    });
    expect((await fleet('--missing', 'fingerprint', '--model', 'X')).stderr).toMatch(
      /1 host with none and no manifest/,
    );

    const retire = (...ids) => server.send('POST', 'hosts/retire', { ids });
    expect((await retire('failed-on', 'nobody')).status).toBe(404);
    expect(await retire('failed-off', 'passed-off')).toEqual({ retired: 2 });
    expect(await names('tag=line%3D9&state=retired')).toEqual(['failed-off', 'passed-off']);
  });

  it('retires a host that has long been offline, and takes it back when it connects', async () => {
    const away = await join(server, 'long-away');
    await away.leave();
    await (await join(server, 'briefly-away')).leave();
    await server.process.stop();
    const { db } = await openStore(server.database ?? `${server.dataDir}/rollcall.db`);
    const last_seen = Date.now() - 31 * 86_400_000;
    await db.updateTable('hosts').set({ last_seen }).where('id', '=', 'long-away').execute();
    await db.destroy();
    server = await startCentral({ ...server, args: ['--retire-after', '30'] });
    await expect.poll(() => names('q=away&state=retired')).toEqual(['long-away']);
    expect((await connect(server, away.credential)).welcome.type).toBe('welcome');
    expect(await names('q=away')).toEqual(['briefly-away', 'long-away']);
  });
}

describe('on SQLite', () => identitySuite(async () => undefined));
describeWith(['postgres'], 'on PostgreSQL', () =>
  identitySuite(async () => (await startPostgres()).database()),
);
