import { readFileSync } from 'node:fs';
import axe from 'axe-core';
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { openPage } from '../rigs/browser.js';
import { device, reader } from '../rigs/fixtures.js';
import { describeWith } from '../rigs/peers.js';
import { startRollcall } from '../rigs/process.js';
import { join } from '../rigs/scripted-agent.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { createToken, startCentral, startDemo } from '../rigs/up.js';

async function violations(page) {
  await page.getByText('Loading…').first().waitFor({ state: 'detached' });
  await page.evaluate(axe.source);
  const result = await page.evaluate(() => globalThis.axe.run());
  return result.violations
    .filter(({ impact }) => ['serious', 'critical'].includes(impact))
    .map(({ id, nodes }) => `${page.url()} ${id}: ${nodes[0].html}`);
}

describeWith(['chromium'], 'the dashboard', () => {
  it('takes an admin from sign-in to a manifest, a live unplug and an export, with hostile names as text', async () => {
    const server = await startCentral();
    const { page, errors } = await openPage(server.url);
    const click = (role, name) => page.getByRole(role, { name, exact: true }).click();
    await page.getByLabel('Token').fill('rc_wrong');
    await click('button', 'Sign in');
    await page.getByRole('alert').getByText('unknown, revoked or expired').waitFor();
    expect(await violations(page)).toEqual([]);
    await page.getByLabel('Token').fill(await server.admin());
    await page.keyboard.press('Enter');
    await page.getByText('--enroll-token').first().waitFor();

    const hostile = { ...reader, name: '<img src=x onerror=alert(1)>' };
    const first = await join(server, 'a', {
      name: '=1+1 平板',
      devices: [hostile, device('camera', 'Camera')],
    });
    await join(server, 'tab-2');
    await click('link', 'Manifests');
    await click('link', 'New manifest');
    const editor = page.getByRole('textbox', { name: /^Requirements/ });
    const buffer = Buffer.from('Item,namePattern,kind\n1,\xb4\xae\xbf\xda,serial\n', 'latin1');
    await page
      .getByLabel('Read from a file')
      .setInputFiles({ name: 'm.csv', mimeType: 'text/csv', buffer });
    await page.getByText(/the encoding gbk reads "1,串口,serial"/).waitFor();
    await page.getByLabel('Encoding').fill('gbk');
    await page.getByText('passed over the column "Item"').waitFor();
    expect(await editor.inputValue()).toBe('kind,namePattern\nserial,串口\n');
    await editor.fill('require: [camra]');
    await page.getByText(/line 1.*camra/).waitFor();
    await editor.fill('require: [camera]');
    await page.getByRole('link', { name: 'tab-2' }).waitFor();
    await editor.fill('require: [fingerprint]');
    await page.getByText('2 passing').waitFor();
    await click('button', 'Save');
    await expect.poll(() => first.manifests.at(-1)?.content).toBe('require: [fingerprint]');

    await click('link', 'Overview');
    await click('link', 'Missing a fingerprint reader');
    await page.getByText('No host matches').waitFor();
    await first.pull();
    await page.getByText(`was ${hostile.name}`).waitFor();
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      click('link', 'Export CSV'),
    ]);
    expect(parse(readFileSync(await download.path()), { bom: true, columns: true })).toMatchObject([
      { name: "'=1+1 平板", missing: 'fingerprint', was: hostile.name },
    ]);

    await click('button', 'Missing a fingerprint reader');
    await page.getByRole('searchbox').fill('TAB-2');
    await page.reload();
    await expect.poll(() => page.locator('tbody a').allInnerTexts()).toEqual(['tab-2']);
    await page.getByRole('searchbox').fill('平板');
    await click('link', '=1+1 平板');
    await click('button', 'Rescan now');
    expect(await first.next()).toEqual({ type: 'rescan' });
    page.once('dialog', (dialog) => dialog.accept());
    await click('button', 'Retire');
    expect(await first.next()).toMatchObject({ type: 'closed', code: 4401 });
    expect([await page.locator('main img').count(), errors]).toEqual([0, []]);
  });

  it('shows a part that keeps coming and going, while it is gone and when it is back', async () => {
    const server = await startCentral();
    const root = new Sysroot();
    let node = root.usb('1-4', READER);
    const token = await createToken(server.dataDir, 'enroll');
    startRollcall([
      'agent',
      '--server',
      server.url,
      '--enroll-token',
      token,
      '--sysroot',
      root.dir,
      '--interval',
      '0.05',
    ]);
    const counts = async () =>
      (await server.get('hosts')).items.map(({ deviceCount }) => deviceCount);
    for (const round of [1, 2, 3]) {
      if (round > 1) node = root.usb('1-4', READER);
      await expect.poll(counts).toEqual([1]);
      root.unplug(node);
      await expect.poll(counts).toEqual([0]);
    }
    const { page, errors } = await openPage(`${server.url}#token=${await server.token('viewer')}`);
    await page.getByRole('link', { name: 'Open this host' }).click();
    await page.getByText('dropped out 3 times in the last 24 hours, and is gone now.').waitFor();
    root.usb('1-4', READER);
    await page.getByText('3 drop-outs in 24 h').waitFor();
    await page.getByText('dropped out 3 times in the last 24 hours. Check').waitFor();
    expect([await violations(page), errors]).toEqual([[], []]);
  });

  it('gives a viewer nothing to change', async () => {
    const server = await startCentral();
    await join(server, 'a');
    const { page } = await openPage(`${server.url}#token=${await server.token('viewer')}`);
    await page.getByRole('link', { name: 'Open this host' }).click();
    await page.getByRole('heading', { name: 'Timeline' }).waitFor();
    expect(await page.getByText(/^(Retire|Rescan now|Save tags|Settings)$/).count()).toBe(0);
    await page.getByRole('button', { name: /Sign out/ }).click();
    await page.getByLabel('Token').waitFor();
  });

  it.each([
    ['light', 1360],
    ['dark', 768],
  ])(
    'shows the demo on every page with no serious axe violation: %s, %i wide',
    async (colorScheme, width) => {
      const demo = await startDemo('--hosts', '150');
      const { page, errors } = await openPage(demo.dashboard, {
        colorScheme,
        viewport: { width, height: 900 },
      });
      await page.getByText('This fleet is simulated').waitFor();
      const visit = async (link) => {
        await link.click();
        expect(await violations(page)).toEqual([]);
        expect(
          await page.evaluate(() => globalThis.document.documentElement.scrollWidth),
        ).toBeLessThanOrEqual(width);
      };
      const menu = (name) => visit(page.getByRole('navigation').getByRole('link', { name }));
      for (const name of ['Overview', 'Quality', 'Activity', 'Test records', 'Settings'])
        await menu(name);
      for (const name of ['Units', 'Devices', 'Manifests', 'Hosts']) {
        await menu(name);
        await visit(page.locator('tbody a').first());
      }
      await menu('Hosts');
      await page.getByRole('group', { name: 'Hosts' }).evaluate((list) => list.scrollTo(0, 1e6));
      await page.locator('[aria-rowindex="151"]').waitFor();
      expect(await page.locator('tbody a').count()).toBeLessThan(121);
      await menu('Wall board');
      expect(errors).toEqual([]);
    },
    300_000,
  );
});
