import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { readConfigFile } from '../../cli/config-file.js';
import { describeWith } from '../rigs/peers.js';
import { MAIN, must, rollcall } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';

function machine() {
  const [root, cwd] = [scratch(), scratch()];
  writeFileSync(`${cwd}/t10.yaml`, 'require: [fingerprint]\n');
  const service = (verb, ...args) =>
    rollcall(['service', verb, 'station', '--root', root, ...args], {
      cwd,
      env: { SUDO_GID: '1234' },
    });
  const entry = `${root}/etc/xdg/autostart/rollcall-station.desktop`;
  return { root, cwd, service, entry, config: `${root}/etc/rollcall/station/config.yaml` };
}

describeWith(['systemd', 'root'], 'the station at sign-in, in a scratch root', () => {
  it('starts with the options of check, by full paths, until it is uninstalled', async () => {
    const { root, cwd, service, entry, config } = machine();
    const options = ['--ask-serial', '--station-id', '007', '--report', '报告/{serial}.html'];
    expect(await service('install', 't10.yaml', ...options, '--purpose', 'return')).toMatchObject({
      status: 0,
      stderr: '',
    });
    expect(readConfigFile(config)).toEqual({
      manifest: `${cwd}/t10.yaml`,
      askSerial: true,
      stationId: '007',
      report: [`${cwd}/报告/{serial}.html`],
      rules: [],
    });
    expect([entry, config].map((path) => statSync(path).mode & 0o777)).toEqual([0o644, 0o644]);

    const units = scratch();
    await must(
      '/usr/lib/systemd/user-generators/systemd-xdg-autostart-generator',
      [units, units, units],
      { env: { HOME: scratch(), XDG_CONFIG_DIRS: `${root}/etc/xdg` } },
    );
    const unit = readFileSync(`${units}/app-rollcall\\x2dstation@autostart.service`, 'utf8');
    expect(unit.replaceAll('"', '')).toContain(
      `${MAIN} check --station --web --open --config /etc/rollcall/station/config.yaml --purpose return\n`,
    );

    expect((await service('status')).status).toBe(0);
    expect((await service('uninstall')).status).toBe(0);
    expect(readdirSync(root, { recursive: true }).join()).not.toMatch(/rollcall/);
    expect([(await service('status')).status, (await service('uninstall')).status]).toEqual([1, 0]);
  });

  it('keeps a token for the group of the user who installs it', async () => {
    const { service, entry, config } = machine();
    await service('install', 't10.yaml');
    const central = ['--server', 'https://rollcall.invalid', '--enroll-token', 'rc_SECRET'];
    const { stdout } = await service('install', ...central);
    const { mode, gid } = statSync(config);
    expect([mode & 0o777, gid]).toEqual([0o640, 1234]);
    expect(readConfigFile(config).enrollToken).toBe('rc_SECRET');
    expect(stdout + readFileSync(entry, 'utf8')).not.toContain('SECRET');
  });

  it('changes nothing in a dry run, or with options that the station could not run with', async () => {
    const { root, service } = machine();
    expect((await service('install', 't10.yaml', '--dry-run')).stdout).toMatch(/Exec=.*--open/);
    for (const [args, error] of [
      [[], /Give a manifest/],
      [['t11.yaml'], /t11.yaml/],
      [['t10.yaml', '--must-file'], /needs --server/],
      [['t10.yaml', '--serial', 'A1'], /unknown option '--serial'/],
      [['t10.yaml', '--zone', 'plant.test'], /unknown option '--zone'/],
    ])
      expect(await service('install', ...args)).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(error),
      });
    expect(existsSync(`${root}/etc`)).toBe(false);
  });
});
