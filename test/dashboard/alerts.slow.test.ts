import { expect, it } from 'vitest';
import { openPage } from '../rigs/browser.js';
import { describeWith } from '../rigs/peers.js';
import { startCentral } from '../rigs/up.js';
import { startReceiver } from '../server/fleet-suite.js';

describeWith(['chromium'], 'the alerts under Settings', () => {
  it('adds, tests, changes and deletes a channel', async () => {
    const server = await startCentral();
    const receiver = await startReceiver();
    const extraHTTPHeaders = { authorization: `Bearer ${await server.admin()}` };
    const { page, errors } = await openPage(`${server.url}#/settings`, { extraHTTPHeaders });
    const press = (name: string) => page.getByRole('button', { name }).click();
    const channels = async () => (await server.get('alert-channels')).items;
    await press('Add a channel');
    await page.getByLabel('Channel name').fill('Leads');
    await page.getByLabel('Incoming webhook URL').fill(receiver.url);
    await page.getByLabel('Only with these tags').fill('line=3');
    await press('Save channel');
    await press('Send a test to Leads');
    await page.getByText('Leads accepted the test.').waitFor();
    expect(receiver.calls).toMatchObject([{ text: 'A test from Rollcall' }]);
    receiver.status = 404;
    await press('Send a test to Leads');
    await page.getByText('The test to Leads failed: HTTP 404.').waitFor();

    await press('Edit Leads');
    await page.getByLabel('Unit failed').uncheck();
    await press('Save channel');
    const events = [
      'filing.refused',
      'host.failed',
      'host.recovered',
      'line.repeated_failure',
      'line.repeated_unknown',
      'token.expiring',
    ];
    await expect
      .poll(channels)
      .toMatchObject([{ type: 'slack', name: 'Leads', tags: { line: '3' }, events }]);
    await page.getByRole('form', { name: 'Alert channel' }).waitFor({ state: 'detached' });

    await press('Add a channel');
    await page.getByLabel('Send by').selectOption('email');
    await page.getByLabel('To', { exact: true }).fill('a@plant.example; b@plant.example');
    await page.getByLabel('From', { exact: true }).fill('rollcall@plant.example');
    await page.getByLabel('Mail server').fill('127.0.0.1');
    await press('Save channel');
    await page.getByText('a@plant.example, b@plant.example').waitFor();
    page.on('dialog', (dialog) => dialog.accept());
    await press('Delete Leads');
    await expect.poll(channels).toMatchObject([{ type: 'email', origin: 'smtp://127.0.0.1:587' }]);
    expect(errors).toEqual([]);
  });

  it('warns of a line’s token on the overview, and marks one that has expired', async () => {
    const server = await startCentral();
    const make = (name: string, expiresInSeconds: number) =>
      server.send('POST', 'tokens', {
        role: 'enroll',
        name,
        expiresInSeconds,
        tags: { line: '3' },
      });
    await make('Old', 0.001);
    const { token } = await make('Bench', 3.5 * 86_400);
    await server.send('GET', 'whoami', undefined, token);
    const extraHTTPHeaders = { authorization: `Bearer ${await server.admin()}` };
    const { page, errors } = await openPage(server.url, { extraHTTPHeaders });
    await page.getByText('The token “Old” (line=3) expired').waitFor();
    await page
      .getByText('“Bench” (line=3) expires in 3 days. It was last used just now.')
      .waitFor();
    await page.getByRole('link', { name: 'Settings' }).first().click();
    await page.getByRole('row', { name: /^Old .*no use recorded.*Expired/ }).waitFor();
    expect(await page.getByText('Expired').count()).toBe(1);
    expect(errors).toEqual([]);
  });
});
