import { expect, it } from 'vitest';
import { openPage } from '../rigs/browser.js';
import { describeWith } from '../rigs/peers.js';
import { join } from '../rigs/scripted-agent.js';
import { startCentral } from '../rigs/up.js';

describeWith(['chromium'], 'the Hosts page', () => {
  it('finds readerless and failed hosts, and lets an admin retire, merge and delete', async () => {
    const server = await startCentral();
    await server.send('POST', 'manifests', {
      name: 'T10',
      model: 'T10',
      content: 'require: [fingerprint]',
    });
    await (await join(server, 'shipped', { model: 'T10', devices: [] })).leave();
    await (await join(server, 'old', { model: 'X', marks: { mac: 'm' } })).leave();
    await join(server, 'bare', { model: 'X', marks: { mac: 'm' }, devices: [] });
    const { page, errors } = await openPage(`${server.url}#token=${await server.admin()}`);
    page.on('dialog', (dialog) => dialog.accept());
    const click = (role, name) => page.getByRole(role, { name, exact: true }).click();
    const listed = () => page.locator('tbody a').allInnerTexts();
    const stored = async (query = '') =>
      (await server.get(`hosts?${query}`)).items.map(({ id }) => id);

    await click('link', 'Missing a fingerprint reader');
    await expect.poll(listed).toEqual(['bare']);
    await click('button', 'Missing a fingerprint reader');
    await page.getByLabel('Last verdict').selectOption('fail');
    await expect.poll(listed).toEqual(['shipped']);
    await click('button', 'Retire these hosts');
    await expect.poll(() => stored('state=retired')).toEqual(['shipped']);

    await click('link', 'Clear the filters');
    await click('link', 'bare');
    await click('button', 'Merge into this host');
    await page.getByText('It was also old (old).').waitFor();
    await click('button', 'Delete');
    await page.getByRole('heading', { name: 'Hosts', exact: true }).waitFor();
    expect([await stored(), errors]).toEqual([[], []]);
  });
});
