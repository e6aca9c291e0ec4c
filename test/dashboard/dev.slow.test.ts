import { expect, it } from 'vitest';
import { openPage } from '../rigs/browser.js';
import { describeWith } from '../rigs/peers.js';
import { ROOT, start } from '../rigs/process.js';

describeWith(['chromium'], 'npm run dev', () => {
  it("serves the dashboard's source, signed in to the demo fleet and following it live", async () => {
    const dev = start(process.execPath, [`${ROOT}scripts/dev.js`, '--hosts', '4'], {
      detached: true,
    });
    const [link] = await dev.waitFor(/http:\S+#token=\S+(?=\n)/);
    const { page, errors } = await openPage('about:blank');
    const frames = [];
    page.on('websocket', (socket) =>
      socket.on('framereceived', ({ payload }) => frames.push(payload)),
    );
    await page.goto(link, { timeout: 0 });
    await expect.poll(() => page.locator('body').textContent()).toContain('Line 1');
    await expect.poll(() => frames).toContainEqual(expect.stringContaining('"type":"changed"'));
    expect(await page.locator('script[src*="@vite/client"]').count()).toBe(1);
    expect(errors).toEqual([]);
    await dev.stop('SIGINT');
  });
});
