import { chromium } from 'playwright-core';
import { which } from './paths.js';
import { defer } from './scope.js';

/**
 * A page in Debian's Chromium. `errors` collects what it throws and what its security policy
 * blocks.
 */
export async function openPage(url: string, options = {}) {
  const browser = await chromium.launch({
    executablePath: which('chromium'),
    args: ['--disable-gpu', '--disable-quic'],
  });
  defer(() => browser.close());
  const page = await (await browser.newContext(options)).newPage();
  const errors: string[] = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on(
    'console',
    (message) => /Content.Security.Policy/.test(message.text()) && errors.push(message.text()),
  );
  await page.goto(url);
  return { page, errors };
}
