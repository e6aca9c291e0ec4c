import { randomUUID } from 'node:crypto';
import {
  appendFileSync,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
} from 'node:fs';
import { expect, it } from 'vitest';
import { startEmbedded, ZONE } from '../rigs/dns.js';
import { artifact } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { must, ROOT, until } from '../rigs/process.js';
import { PROXY_PASSWORD, startFirewall, startProxy } from '../rigs/proxy.js';
import { startCentral } from '../rigs/up.js';
import { startWine, WINE } from '../rigs/wine.js';

const CLASS = '{53d29ef7-377c-4d14-864b-eb3a85769359}';
const READER = {
  'System\\CurrentControlSet\\Enum\\USB\\VID_27C6&PID_609C\\UID1': {
    ClassGUID: CLASS,
    Class: 'Biometric',
    DeviceDesc: 'Goodix reader',
    HardwareID: ['USB\\VID_27C6&PID_609C'],
  },
};

const DELETE_RULE = 'delete rule name=rollcall-agent-mdns';
const ADD_RULE =
  'add rule name=rollcall-agent-mdns dir=in action=allow protocol=UDP localport=5353 ' +
  'remoteip=localsubnet program="C:\\Program Files\\Rollcall\\runtime\\node.exe"';

function stationPageIn(folder: string) {
  const page = `${folder}/station/web/page`;
  return Object.fromEntries(
    readdirSync(page).map((file) => [file, readFileSync(`${page}/${file}`, 'utf8')]),
  );
}

describeWith(
  [...WINE, 'wixl', 'dig', 'tinyproxy', 'packages'],
  'the Windows packages, under Wine',
  () => {
    it('install a running, enrolled service, which is upgraded, stopped and removed', async () => {
      const [wine, server, dns] = [await startWine(), await startCentral(), await startEmbedded()];
      const [program, data] = [
        `${wine.drive}/Program Files/Rollcall`,
        `${wine.drive}/ProgramData/Rollcall/agent`,
      ];
      const msiexec = async (...args) =>
        (await wine.exec(['msiexec', ...args, '/qn', '/l*v', 'C:\\msi.log'])).status;
      const rollcall = (...args) => wine.exec(['cmd', '/c', 'rollcall', ...args]);
      const registry = async (key) =>
        (await wine.exec(['reg', 'query', `HKLM\\System\\CurrentControlSet\\${key}`])).stdout;
      const hosts = async (query = '') => (await server.get(`hosts?${query}`)).items;
      const inDns = () => dns.short(`fingerprint.tab-017.${ZONE}`, 'TXT');
      const log = () => readFileSync(`${data}/logs/agent.log`, 'utf8');
      await wine.setRegistry(READER);
      copyFileSync(artifact('.msi'), `${wine.drive}/one.msi`);
      copyFileSync(dns.key, `${wine.drive}/host.key`);
      const config = wine.write(
        'site.yaml',
        `name: tab-017\nzone: ${ZONE}\ndnsServer: 127.0.0.1:${dns.port}\ntsigKey: host.key\nrequire: fingerprint\n`,
      );
      const token = await server.token('enroll', { uses: 1 });

      const proxy = await startProxy();
      const url = `http://127.0.0.1:${await startFirewall(server.port)}`;
      const properties = [
        `SERVER=${url}`,
        `TOKEN=${token}`,
        `CONFIG=${config}`,
        `PROXY=${proxy.url}`,
      ];

      await wine.compile(`${ROOT}test/rigs/windows/netsh.c`, 'windows/system32/netsh.exe');
      const overrides = 'HKCU\\Software\\Wine\\DllOverrides';
      await wine.exec(['reg', 'add', overrides, '/v', '*netsh.exe', '/d', 'native', '/f']);
      const takeFirewallChanges = () => {
        const lines = readFileSync(`${wine.drive}/netsh.log`, 'utf8');
        rmSync(`${wine.drive}/netsh.log`);
        return lines.match(/(?<=advfirewall firewall ).*/g);
      };

      expect(await msiexec('/i', 'C:\\one.msi', ...properties)).toBe(0);
      expect(takeFirewallChanges()).toEqual([DELETE_RULE]);
      await expect
        .poll(hosts)
        .toMatchObject([
          { name: 'tab-017', state: 'pass', os: expect.stringContaining('Windows') },
        ]);
      await expect.poll(inDns).toEqual(['"present=1" "count=1"']);
      const [{ id }] = await hosts();
      const outcomes = ({ probes }) =>
        Object.fromEntries(probes.map(({ name, status }) => [name, status]));
      const ofService = outcomes(await server.get(`hosts/${id}`));
      expect(ofService).toEqual(outcomes(JSON.parse((await rollcall('scan', '--json')).stdout)));
      expect(ofService).not.toHaveProperty('remote-session');
      expect(Object.values(ofService)).toContain('ok');
      expect(Object.values(ofService)).not.toContain('failed');
      expect(readFileSync(`${wine.drive}/msi.log`, 'latin1').replaceAll('\0', '')).toMatch(
        /ConfigureService/,
      );
      for (const secret of [token, PROXY_PASSWORD])
        expect(
          readFileSync(`${wine.drive}/msi.log`, 'latin1').replaceAll('\0', '') + log(),
        ).not.toContain(secret);
      // Wine turns an access list into a mode.
      expect(statSync(`${data}/..`).mode & 0o007).toBe(0);
      expect(await registry('Services\\rollcall-agent')).toMatch(/Start\s+REG_DWORD\s+0x2/);

      expect(stationPageIn(`${program}/app/dist`)).toEqual(stationPageIn(`${ROOT}/dist`));

      const asOperator = ['--server', url, '--enroll-token', 'unknown', '--serial', 'UNIT-1'];
      expect((await rollcall('check', '--require', 'fingerprint', ...asOperator)).stderr).toMatch(
        /Not filed yet/,
      );

      await wine.restart();
      await until(() => log().split('Watching tab-017').length > 2, log);
      await expect
        .poll(async () => (await server.get('results')).items)
        .toMatchObject([{ serial: 'UNIT-1' }]);
      await expect.poll(() => readdirSync(`${data}/../inbox`)).toEqual(['keep']);
      expect(await rollcall('service', 'status')).toMatchObject({
        status: 0,
        stdout: expect.stringMatching(/status +running/),
      });
      expect(await rollcall('server')).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/holds only the agent/),
      });

      appendFileSync(`${data}/config.yaml`, '# Our note\n');
      const { stream } = JSON.parse(readFileSync(`${data}/spool.jsonl`, 'utf8').split('\n')[0]);
      const [next, guid] = [`${wine.drive}/two.msi`, () => `{${randomUUID().toUpperCase()}}`];
      copyFileSync(artifact('.msi'), next);
      await must('msibuild', [
        next,
        '-q',
        `UPDATE Property SET Value = '${guid()}' WHERE Property = 'ProductCode'`,
        '-s',
        'Rollcall',
        'Rollcall',
        'x64;1033',
        guid(),
      ]);
      expect(await msiexec('/i', 'C:\\two.msi')).toBe(0);
      await until(() => /Stopped\.[^]*Watching/.test(log()), log);
      await expect.poll(hosts).toMatchObject([{ id, online: true }]);
      expect(readFileSync(`${data}/config.yaml`, 'utf8')).toContain('# Our note');
      expect(readFileSync(`${data}/spool.jsonl`, 'utf8')).toContain(stream);
      expect((await wine.exec(['uninstaller', '--list'])).stdout.match(/Rollcall/g)).toHaveLength(
        1,
      );
      expect((await server.get('audit')).items.map(({ action }) => action)).not.toContain(
        'host.uninstall',
      );

      expect((await wine.exec(['net', 'stop', 'rollcall-agent'])).status).toBe(0);
      await expect.poll(hosts).toMatchObject([{ online: false }]);
      // By its path: Wine's upgrade leaves an empty entry in the PATH, at which its cmd stops
      // looking.
      const stopped = await wine.exec([
        'cmd',
        '/c',
        'C:\\Program Files\\Rollcall\\rollcall.cmd',
        'service',
        'status',
      ]);
      expect([log(), stopped.status]).toEqual([expect.stringMatching(/Stopped\.\n$/), 1]);
      for (const args of [['reset-identity'], ['service', 'install', '--stopped']]) {
        const command = [
          'cmd',
          '/c',
          'C:\\Program Files\\Rollcall\\rollcall.cmd',
          ...args,
          '--dry-run',
        ];
        expect(await wine.exec(command)).toMatchObject({
          status: 0,
          stderr: expect.stringMatching(/Fast Startup.*shutdown \/s \/t 0/),
        });
      }

      expect(await msiexec('/x', 'C:\\two.msi')).toBe(0);
      expect([
        await inDns(),
        await hosts(),
        existsSync(`${program}/runtime/node.exe`),
        existsSync(`${data}/identity.json`),
      ]).toEqual([[], [], false, true]);
      expect(
        (await registry('Services\\rollcall-agent')) +
          (await registry('Control\\Session Manager\\Environment')),
      ).not.toMatch(/rollcall\\/i);

      expect(await msiexec('/i', 'C:\\one.msi', `SERVER=${url}`)).toBe(0);
      await expect.poll(hosts).toMatchObject([{ id, online: true }]);
      expect([
        await msiexec('/x', 'C:\\one.msi', 'PURGE=1'),
        readdirSync(`${wine.drive}/ProgramData/Rollcall`),
      ]).toEqual([0, []]);

      // Stopped, so that nothing is announced on this machine's network.
      const multicast = wine.write('multicast.yaml', 'mdns: true\n');
      takeFirewallChanges();
      expect(await msiexec('/i', 'C:\\one.msi', `CONFIG=${multicast}`, 'OPTIONS=--stopped')).toBe(
        0,
      );
      expect(takeFirewallChanges()).toEqual([DELETE_RULE, ADD_RULE]);
      const change = ['service', 'install', '--stopped', '--name', 'tab-018'];
      await wine.exec(['C:\\Program Files\\Rollcall\\rollcall.exe', ...change]);
      expect(takeFirewallChanges()).toEqual([DELETE_RULE, ADD_RULE]);
      expect(await msiexec('/x', 'C:\\one.msi', 'PURGE=1')).toBe(0);
      expect(takeFirewallChanges()).toEqual([DELETE_RULE]);

      expect(await msiexec('/i', 'C:\\one.msi', 'SERVER=nonsense', `TOKEN=${token}`)).not.toBe(0);
      expect(await registry('Services\\rollcall-agent')).not.toMatch(/ImagePath/);
    }, 900_000);

    const rows = async (table) =>
      (await must('msiinfo', ['export', artifact('.msi'), table]))
        .split('\r\n')
        .map((line) => line.split('\t'));

    // Wine ignores these marks, so only the tables can be checked.
    it("mark the token, and the command that takes it, as hidden from Windows Installer's log", async () => {
      const users = (await rows('CustomAction')).filter((row) => row.join().includes('[TOKEN]'));
      expect(users.map(([, type]) => type & 0x2000)).toEqual([0x2000]);
      expect(Object.fromEntries(await rows('Property')).MsiHiddenProperties.split(';')).toEqual(
        expect.arrayContaining(['TOKEN', 'PROXY', users[0][0]]),
      );
    });

    it('run a check from the zip, with each kind of manifest', async () => {
      const wine = await startWine();
      await wine.setRegistry(READER);
      await must('unzip', ['-q', artifact('.zip'), '-d', `${wine.drive}/USB stick`]);
      expect(stationPageIn(`${wine.drive}/USB stick/rollcall/app/dist`)).toEqual(
        stationPageIn(`${ROOT}/dist`),
      );
      const rollcall = (...args) =>
        wine.exec(['cmd', '/c', 'C:\\USB stick\\rollcall\\rollcall.cmd', ...args]);
      expect(
        await rollcall('check', '--require', 'fingerprint', '--report', 'C:\\unit.html'),
      ).toMatchObject({
        status: 0,
        stderr: '',
      });
      const line = wine.write(
        'line.bat',
        [
          '@echo off',
          'set PATH=C:\\USB stick\\rollcall',
          'rollcall check --require %1 > C:\\check.txt',
          'if errorlevel 1 (echo reject) else (echo ship)',
          '',
        ].join('\r\n'),
      );
      expect((await wine.exec(['cmd', '/c', line, 'fingerprint'])).stdout.trim()).toBe('ship');
      expect((await wine.exec(['cmd', '/c', line, 'camera'])).stdout.trim()).toBe('reject');
      const scanned = await rollcall('scan', '--json');
      const failed = JSON.parse(scanned.stdout).probes.filter(({ status }) => status === 'failed');
      expect([scanned.status, failed]).toEqual([0, []]);
      const snapshot = wine.write('scan.json', scanned.stdout);
      for (const file of ['t10.csv', 't10.yaml'])
        expect(
          await rollcall(
            'check',
            wine.write(file, readFileSync(`${ROOT}examples/${file}`)),
            '--snapshot',
            snapshot,
          ),
        ).toMatchObject({ status: 1, stderr: '', stdout: expect.stringMatching(/FAIL/) });
    }, 300_000);
  },
);
