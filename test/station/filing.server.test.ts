// A unit's record reaches a real server, whatever the state of the unit's own disk.
import { randomUUID } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { smallDisk } from '../faults/disk.js';
import { makeCertificate } from '../rigs/certificates.js';
import { describeWith } from '../rigs/peers.js';
import { freePort, MAIN, must, rollcall, run, start } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { createToken, startAgent, startCentral } from '../rigs/up.js';

function tablet() {
  const root = new Sysroot();
  root.write('etc/machine-id', '0123456789abcdef0123456789abcdef');
  root.write('sys/class/dmi/id/product_name', 'T10');
  root.write('sys/class/dmi/id/product_serial', 'SN-42');
  root.usb('1-4', READER);
  return root;
}

async function check(server, dataDir, require = ['--require', 'fingerprint']) {
  const flags = [
    '--server',
    server.url,
    '--enroll-token',
    await server.token('enroll'),
    '--data-dir',
    dataDir,
  ];
  const { status, stdout, stderr } = await rollcall([
    'check',
    ...require,
    '--json',
    '--sysroot',
    tablet().dir,
    ...flags,
  ]);
  const record = stdout && JSON.parse(stdout);
  return { status, stderr, filed: record.filed, record };
}

it('files this run past a damaged record, and says which of them is in trouble', async () => {
  const [server, dataDir] = [await startCentral(), scratch()];
  mkdirSync(`${dataDir}/results`);
  writeFileSync(`${dataDir}/results/1.json`, '{"format":1,"rec');
  writeFileSync(`${dataDir}/results/2.json`, '{"format":1,"record":{}}');
  expect(await check(server, dataDir)).toMatchObject({
    status: 0,
    filed: true,
    stderr: expect.stringMatching(/This run is filed\..*earlier.*damaged.*json\.refused/),
  });
  expect(readdirSync(`${dataDir}/results`)).toEqual(['1.json.refused', '2.json.refused']);
});

describeWith(['root'], "a unit's record", () => {
  it('goes ahead of a full spool, which then drains', async () => {
    const [server, { dir }] = [await startCentral(), await smallDisk('512m')];
    const first = (await check(server, dir)).record;
    for (let n = 0; n < 50_000; n++) {
      const record = { ...first, id: randomUUID(), filed: undefined };
      writeFileSync(`${dir}/results/0${n}.json`, JSON.stringify({ format: 1, record }));
    }
    expect(await check(server, dir)).toMatchObject({
      status: 0,
      filed: true,
      stderr: expect.stringMatching(/This run is filed\. There was no time for \d+ earlier/),
    });
    expect((await server.get('results')).items.length).toBeGreaterThan(2);
  });

  it.each([
    ['full', (disk) => disk.fill(), /no space left/],
    ['read-only', ({ dir }) => must('mount', ['-o', 'remount,ro', dir]), /read-only/],
  ])("is filed although the unit's disk is %s", async (_, spoil, cause) => {
    const [server, disk] = [await startCentral(), await smallDisk('64k')];
    await server.send('POST', 'manifests', { name: 'Tablet', content: 'require: [fingerprint]' });
    await spoil(disk);
    expect(await check(server, disk.dir, [])).toMatchObject({
      status: 0,
      filed: true,
      stderr: expect.stringMatching(cause),
    });
    expect((await server.get('results')).items).toMatchObject([{ verdict: 'pass' }]);
  });
});

describeWith(['root', 'openssl'], "a unit's credential", () => {
  it('files from a read-only disk, under a new name of its server', async () => {
    const [tls, { dir }, unit] = [await makeCertificate(), await smallDisk('1m'), tablet()];
    const server = await startCentral({ args: tls.args });
    const token = await createToken(server.dataDir, 'enroll');
    const agent = startAgent(server, unit, { token, dataDir: dir, args: ['--ca', tls.cert] });
    await expect.poll(() => existsSync(`${dir}/credential.json`)).toBe(true);
    await agent.stop();
    await must('mount', ['-o', 'remount,ro', dir]);
    const { status, stdout } = await rollcall([
      ...['check', '--require', 'fingerprint', '--json', '--sysroot', unit.dir],
      ...['--server', `https://localhost:${server.port}/`, '--ca', tls.cert, '--data-dir', dir],
    ]);
    expect([status, JSON.parse(stdout).filed]).toEqual([0, true]);
  });
});

describeWith(['root', 'systemd'], "an operator's unfiled record", () => {
  it('is sent by the service, which is another user, and is filed once', async () => {
    const [system, home, dataDir, unit, port] = [
      scratch(),
      scratch(),
      scratch(),
      tablet(),
      await freePort(),
    ];
    const token = await createToken(dataDir, 'enroll');
    const flags = ['--server', `http://127.0.0.1:${port}`, '--enroll-token', token];
    mkdirSync(`${system}/etc`);
    await must(process.execPath, [MAIN, 'service', 'install', '--root', system, ...flags]);
    const [uid, gid] = (await must('stat', ['-c', '%u %g', `${system}/var/lib/rollcall/agent`]))
      .trim()
      .split(' ');
    chmodSync(home, 0o777);
    await must('chmod', ['-R', 'a+rX', unit.dir]);
    // As on a real machine, the operator cannot read the firmware, and so works out another id than
    // the service.
    await must('chown', [uid, `${unit.dir}/sys/class/dmi/id/product_serial`]);
    chmodSync(`${unit.dir}/sys/class/dmi/id/product_serial`, 0o400);
    const as = (user, group, ...args) => [
      ...[
        '--mount',
        'sh',
        '-c',
        `mount --bind ${system}/var/lib /var/lib && umask 077 && exec "$@"`,
        'sh',
      ],
      ...['setpriv', `--reuid=${user}`, `--regid=${group}`, '--clear-groups'],
      ...[process.execPath, MAIN, ...args, '--sysroot', unit.dir, ...flags],
    ];
    const operator = as(
      65534,
      65534,
      'check',
      '--require',
      'fingerprint',
      '--serial',
      'U1',
      '--data-dir',
      home,
    );
    const inbox = () => readdirSync(`${system}/var/lib/rollcall/inbox`);

    expect(await run('unshare', operator)).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/1 result\.\n$/),
    });
    const server = await startCentral({ dataDir, port });
    const results = async () => (await server.get('results')).items;
    start('unshare', as(uid, gid, 'agent', '--data-dir', '/var/lib/rollcall/agent'));
    await expect.poll(results).toHaveLength(1);
    await expect.poll(inbox).toEqual([]);

    expect(await run('unshare', operator)).toMatchObject({ status: 0, stderr: '' });
    const [{ id }] = (await server.get('hosts')).items;
    expect(await results()).toMatchObject([{ host: { id } }, { host: { id } }]);
    expect([inbox(), readdirSync(`${home}/results`)]).toEqual([[], []]);
  });
});
