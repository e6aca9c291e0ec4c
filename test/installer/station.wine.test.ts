import { existsSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { describeWith } from '../rigs/peers.js';
import { startWine, WINE } from '../rigs/wine.js';

describeWith(WINE, 'the station at sign-in, under Wine', () => {
  it('is in the Run key until it is uninstalled', async () => {
    const wine = await startWine();
    const folder = `${wine.drive}/ProgramData/Rollcall`;
    const service = (verb, ...args) => wine.rollcall(['service', verb, 'station', ...args]).done();
    const key = 'HKLM\\Software\\Microsoft\\Windows\\CurrentVersion\\Run';
    const runKey = async () => (await wine.exec(['reg', 'query', key])).stdout;

    const manifest = wine.write('t10.yaml', 'require: [fingerprint]\n');
    expect(await service('install', manifest)).toMatchObject({ status: 0, stderr: '' });
    expect(await runKey()).toMatch(
      /rollcall-station +REG_SZ +"[^"]+node.exe" "C:\\app\\dist\\cli\\main.js" check --station --web --open --config "C:\\ProgramData\\Rollcall\\station\\config.yaml"/,
    );
    expect(readFileSync(`${folder}/station/config.yaml`, 'utf8')).toBe(
      'version: 1\nmanifest: C:\\t10.yaml\n',
    );
    expect(await service('uninstall')).toMatchObject({ status: 0, stderr: '' });
    expect(await runKey()).not.toMatch(/rollcall/i);
    expect(existsSync(folder)).toBe(false);
  }, 180_000);
});
