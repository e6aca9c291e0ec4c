import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { expect, it } from 'vitest';
import { which } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { rollcall, run, startRollcall, until } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';

/** `script` is the only browser. */
function startStation(script?: string, temp = scratch()) {
  const [bin, root] = [scratch(), new Sysroot()];
  root.usb('1-4', READER);
  const header = `#!/bin/sh\nexport PATH='${process.env.PATH}'\n`;
  if (script) writeFileSync(`${bin}/chromium`, header + script, { mode: 0o755 });
  const args = ['--require', 'fingerprint', '--sysroot', root.dir, '--hold', '0.1'];
  const env = { PATH: bin, TMPDIR: temp, HOME: scratch() };
  const station = startRollcall(['check', '--station', '--web', '--open', ...args], { env });
  const profiles = () => readdirSync(temp).filter((name) => name.startsWith('rollcall-browser'));
  return { station, temp, profiles };
}

const commandLines = async () => (await run('ps', ['-eww', '-o', 'args'])).stdout;

describeWith(['chromium'], 'check --open', () => {
  it('shows the page with its secret on no command line, and leaves no browser or profile', async () => {
    const log = `${scratch()}/log`;
    writeFileSync(log, '');
    const { station, temp, profiles } = startStation(
      `${which('chromium')} --headless --disable-gpu --remote-debugging-port=0 "$@" 2>&1 | tee ${log} >&2`,
    );
    const [endpoint] = await until(() => /ws:\S+(?=\n)/.exec(readFileSync(log, 'utf8')));
    const [context] = (await chromium.connectOverCDP(endpoint)).contexts();
    const page = await until(() => context.pages().find((page) => /^http:/.test(page.url())));
    await page.getByRole('heading', { name: 'PASS', level: 1 }).waitFor();
    const secret = new URL(page.url()).pathname.slice(1, -1);
    expect(secret).toHaveLength(32);
    expect(await commandLines()).toMatch(new RegExp(`--kiosk.*--user-data-dir=${temp}`));
    expect(await commandLines()).not.toContain(secret);
    expect(profiles().map((name) => statSync(`${temp}/${name}`).mode & 0o777)).toEqual([0o700]);

    expect([await station.stop(), station.stderr, profiles()]).toEqual([0, '', []]);
    expect(station.stdout).not.toContain(secret);
    expect(await commandLines()).not.toContain(`--user-data-dir=${temp}`);
  });

  it.each([
    ['there is no browser', undefined, /Found neither Edge nor Chromium/],
    ['the browser ends', 'exit 1', /chromium has ended \(status 1\)/],
  ])('says so and prints the link when %s', async (_, script, message) => {
    const { station, profiles } = startStation(script);
    const [link] = await station.waitFor(/http:\S+/);
    await station.waitFor(message);
    expect([(await fetch(link)).status, profiles()]).toEqual([200, []]);
  });

  it("deletes the profile that a power cut left, but not a running station's", async () => {
    const temp = scratch();
    const [dead, live] = [2 ** 22 + 1, process.pid].map((pid) => `rollcall-browser-${pid}-a`);
    for (const name of [dead, live]) mkdirSync(`${temp}/${name}`);
    const { station, profiles } = startStation('exit 1', temp);
    await station.waitFor(/http:/);
    expect(profiles()).toEqual([live]);
  });

  it('needs --web', async () => {
    expect(await rollcall(['check', '--station', '--open'])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/--station --web/),
    });
  });
});
