import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { keyFile } from '../rigs/dns.js';
import { artifact, RELEASE } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { must, rollcall, run, start } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';

const AGENT = ['--server', 'https://rollcall.invalid', '--enroll-token', 'rc_SECRET'];

describeWith(['systemd', 'root'], 'rollcall service, in a scratch root', () => {
  it('changes nothing in a dry run, or with options that the service could not run with', async () => {
    const root = scratch();
    const install = (...args) => rollcall(['service', 'install', '--root', root, ...args]);
    const { status, stdout } = await install(...AGENT, '--dry-run');
    expect([status, stdout]).toEqual([
      0,
      expect.stringMatching(/^(?![^]*SECRET)[^]*User=rollcall-agent[^]*enable rollcall-agent/),
    ]);
    for (const [args, error] of [
      [[], /nowhere to report/],
      [AGENT.slice(0, 2), /not enrolled/],
      [[...AGENT, '--port', '1'], /--port is not an option/],
      [['server', '--listen', '::'], /Plain HTTP/],
    ])
      expect(await install(...args)).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(error),
      });
    expect(readdirSync(root)).toEqual([]);
  });

  it("gives the service the full path of a database that was named from the admin's folder", async () => {
    const [root, cwd] = [scratch(), scratch()];
    mkdirSync(`${root}/etc`);
    const { status } = await rollcall(
      ['service', 'install', 'server', '--database', 'a.db', '--root', root],
      { cwd },
    );
    const config = readFileSync(`${root}/etc/rollcall/server/config.yaml`, 'utf8');
    expect([status, config]).toEqual([0, `version: 1\ndatabase: ${cwd}/a.db\n`]);
  });

  it('keeps secrets from other users, and what an admin wrote, until it is purged', async () => {
    const root = scratch();
    mkdirSync(`${root}/etc`);
    const config = `${root}/etc/rollcall/agent/config.yaml`;
    const service = async (...args) =>
      (await rollcall(['service', ...args, '--root', root])).stdout;
    await service('install', ...AGENT, '--zone', 'plant.test', '--tsig-key', keyFile('tab-017'));
    expect(
      [
        config,
        `${root}/etc/rollcall/agent/tsig-key.key`,
        `${root}/var/lib/rollcall/agent`,
        `${root}/var/lib/rollcall/inbox`,
      ].map((path) => statSync(path).mode & 0o7777),
    ).toEqual([0o640, 0o640, 0o700, 0o3733]);
    writeFileSync(
      config,
      `\ufeff# Ours\r\n${readFileSync(config, 'utf8').replace('enrollToken', 'Enroll Token')}`,
      'utf16le',
    );
    await service('install', '--enroll-token', 'rc_NEW');
    expect(readFileSync(config, 'utf8')).toMatch(
      /^# Ours[^]*rollcall.invalid\nEnroll Token: rc_NEW\nzone: plant.test\ntsigKey: tsig-key.key\n$/,
    );
    expect(await service('status')).toMatch(/status +stopped/);
    await service('uninstall');
    expect([await service('status'), existsSync(config)]).toEqual([
      expect.stringMatching(/not-installed/),
      true,
    ]);
    await service('uninstall', '--purge');
    expect(['etc', 'var/lib'].flatMap((top) => readdirSync(`${root}/${top}/rollcall`))).toEqual([]);
  });
});

describeWith(['dpkg', 'systemd', 'root', 'packages'], 'the Linux packages', () => {
  it('match their checksums', async () => {
    expect(
      (await must('sha256sum', ['--check', 'SHA256SUMS'], { cwd: RELEASE })).match(/OK/g),
    ).toHaveLength(7);
  });

  it('install into a scratch root, with a Node that runs the main job and units that systemd accepts', async () => {
    const [root, hardware] = [scratch(), new Sysroot()];
    hardware.usb('1-4', READER);
    const dpkg = (...args) =>
      must('dpkg', [
        `--root=${root}`,
        `--log=${root}/log`,
        '--force-depends',
        '--force-script-chrootless',
        ...args,
      ]);
    await dpkg('--install', artifact('amd64.deb'));
    const up = start(
      `${root}/usr/bin/rollcall`,
      [
        'up',
        '--port',
        '0',
        '--dns-port',
        '0',
        '--sysroot',
        hardware.dir,
        '--data-dir',
        `${root}/var/lib/rollcall`,
      ],
      { env: { PATH: '/usr/bin:/bin' } },
    );
    const [, url, token] = await up.waitFor(/Published 1 device[^]*(http:\S+)#token=(\S+)/);
    for (const path of ['', 'metrics'])
      expect(
        (await fetch(url + path, { headers: { authorization: `Bearer ${token}` } })).status,
      ).toBe(200);
    expect(readFileSync(`/proc/${up.child.pid}/cmdline`, 'utf8')).toContain(
      `${root}/opt/rollcall/runtime/node`,
    );
    expect(await up.stop()).toBe(0);
    expect(readFileSync(`${root}/opt/rollcall/THIRD-PARTY-NOTICES.txt`, 'utf8')).toMatch(
      /^Node\.js [^]*\nkoffi [^]*react-dom/,
    );

    await must('cp', ['-rn', '/lib/systemd/system', `${root}/lib/systemd/`]);
    for (const unit of ['rollcall-agent.service', 'rollcall-server.service']) {
      expect(await run('systemd-analyze', ['verify', '--man=no', `--root=${root}`, unit])).toEqual({
        status: 0,
        stdout: '',
        stderr: '',
      });
      expect(
        (
          await run('systemd-analyze', [
            'security',
            '--offline=yes',
            '--threshold=25',
            `--root=${root}`,
            unit,
          ])
        ).status,
      ).toBe(0);
    }
    await dpkg('--remove', 'rollcall');
    expect([
      existsSync(`${root}/opt/rollcall`),
      existsSync(`${root}/var/lib/rollcall/rollcall.db`),
    ]).toEqual([false, true]);
    await dpkg('--purge', 'rollcall');
    expect(existsSync(`${root}/var/lib/rollcall`)).toBe(false);
  });

  it.each([
    ['x64', 62],
    ['arm64', 183],
  ])('hold only %s code in that tarball', async (cpu, machine) => {
    const dir = scratch();
    await must('tar', ['xzf', artifact(`${cpu}.tar.gz`), '-C', dir]);
    const binaries = readdirSync(dir, { recursive: true }).filter((file) =>
      /runtime\/node$|\.node$/.test(file),
    );
    expect(binaries.join()).toMatch(/^(?=.*koffi)(?=.*sqlite)(?=.*serialport)(?=.*runtime)/);
    for (const file of binaries)
      expect([file, readFileSync(`${dir}/${file}`).readUInt16LE(18)]).toEqual([file, machine]);
  });
});
