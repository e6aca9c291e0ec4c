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
    const events = ['host.failed', 'host.recovered', 'line.repeated_failure'];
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
});
