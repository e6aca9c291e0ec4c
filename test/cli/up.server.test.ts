import { expect, it } from 'vitest';
import { openPage } from '../rigs/browser.js';
import { describeWith } from '../rigs/peers.js';
import { must, rollcall } from '../rigs/process.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { startUp } from '../rigs/up.js';

describeWith(['dig', 'chromium'], 'rollcall up', () => {
  it('carries an unplugged reader to DNS and to the open page', async () => {
    const root = new Sysroot();
    const name = '<img src=x onerror=alert(1)> 指纹';
    const reader = root.usb('1-4', { ...READER, product: name });
    const up = await startUp(root.dir);
    const dig = () => must('dig', up.dig.split(' ').slice(1));
    expect(up.dig).toContain('fingerprint.tab-017.rollcall.internal');
    expect(await dig()).toBe('"present=1" "count=1"\n');
    const { page, errors } = await openPage(up.dashboard);
    const row = page.getByRole('cell', { name });
    await row.waitFor();
    expect(page.url()).not.toContain('token');
    await page.evaluate(() => (globalThis.notReloaded = true));

    root.unplug(reader);
    await expect.poll(dig).toBe('"present=0" "count=0"\n');
    await row.waitFor({ state: 'detached' });
    expect([await page.evaluate(() => globalThis.notReloaded), errors]).toEqual([true, []]);

    expect(await up.process.stop('SIGINT')).toBe(0);
    expect(up.process.stderr).not.toMatch(/"level":"(warn|error)"/);
    await page.getByText('link to the server is down').waitFor();
    const again = await startUp(root.dir, { dataDir: up.dataDir });
    expect(await again.dns.short('fingerprint.tab-017.rollcall.internal', 'TXT')).toEqual([
      '"present=0" "count=0"',
    ]);
    expect((await again.get('hosts')).items).toHaveLength(1);
  });
});

it('says which port is taken, or that the data folder is', async () => {
  const up = await startUp(new Sysroot().dir);
  const second = (...args) => rollcall(['up', '--port', '0', '--dns-port', '0', ...args]);
  const refusal = (pattern) => ({ status: 3, stderr: expect.stringMatching(pattern) });
  expect(await second('--port', new URL(up.url).port)).toMatchObject(
    refusal(/already in use\. Choose another with --port/),
  );
  expect(await second('--dns-port', String(up.dns.port))).toMatchObject(
    refusal(/already in use\. Choose another with --dns-port/),
  );
  expect(await second('--data-dir', up.dataDir)).toMatchObject(
    refusal(/Another Rollcall \w+ is using/),
  );
});
