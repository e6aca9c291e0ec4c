// The agent reads a made-up sysfs and hears real uevents, which the kernel relays inside a
// namespace of the row's own.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import koffi from 'koffi';
import { makeQuery } from '../../dns/message/message.js';
import { formatRecord } from '../../dns/message/record.js';
import { openPage } from '../../test/rigs/browser.js';
import { startBind, ZONE } from '../../test/rigs/dns.js';
import { MAIN, start } from '../../test/rigs/process.js';
import { scratch } from '../../test/rigs/scope.js';
import { READER } from '../../test/rigs/sysroot.js';
import { startCentral } from '../../test/rigs/up.js';
import { machineWith } from '../machine.js';
import { median, percentile, report, round, timed } from '../measure.js';

const PLUGS = 50;
const REST_MS = 300;
const TARGET_MS = 100;
const AF_NETLINK = 16;
const SOCK_DGRAM = 2;
const NETLINK_KOBJECT_UEVENT = 15;
const NLMSG_MIN_TYPE = 16;
const NLM_F_REQUEST = 1;

/** Has the kernel announce an event to this network namespace (Linux 4.18). */
function ueventSender(): (action: string, path: string) => void {
  const libc = koffi.load(null);
  const fd = libc.func('int socket(int, int, int)')(AF_NETLINK, SOCK_DGRAM, NETLINK_KOBJECT_UEVENT);
  const send = libc.func('intptr_t send(int, void *, size_t, int)');
  return (action, path) => {
    const message = Buffer.concat([
      Buffer.alloc(16),
      Buffer.from(`${action}@${path}\0ACTION=${action}\0`),
    ]);
    message.writeUInt32LE(message.length, 0);
    message.writeUInt16LE(NLMSG_MIN_TYPE, 4);
    message.writeUInt16LE(NLM_F_REQUEST, 6);
    assert.equal(Number(send(fd, message, message.length, 0)), message.length);
  };
}

interface Change {
  readonly serial: string;
  readonly plugged: boolean;
  announce(): void;
}

/**
 * Runs in the page. `shownAt` is the time of the first frame in which the tables have the text, or
 * lack it.
 */
function watchTables([text, wanted]: readonly [string, boolean]): { shownAt: Promise<number> } {
  const shownAt = new Promise<number>((resolve, reject) => {
    const observer = new MutationObserver(() => {
      if (
        [...document.querySelectorAll('table')].some((table) =>
          table.textContent.includes(text),
        ) !== wanted
      )
        return;
      observer.disconnect();
      requestAnimationFrame(() => resolve(Date.now()));
    });
    observer.observe(document.body, { childList: true, characterData: true, subtree: true });
    setTimeout(() => reject(new Error('The page did not show the change.')), 30_000);
  });
  return { shownAt };
}

function reportTimes(where: string, times: readonly number[], targetMs?: number): void {
  const slow = percentile(times, 0.95);
  const met = targetMs === undefined ? undefined : slow <= targetMs;
  report(
    `Hot-plug to ${where}`,
    `95% within ${round(slow)} ms, median ${round(median(times))} ms`,
    met,
  );
}

async function measureInNamespace(): Promise<void> {
  const root = machineWith(30);
  const bind = await startBind();
  const server = await startCentral();
  const announce = ueventSender();
  const agent = start('unshare', [
    ...[
      '--mount',
      'sh',
      '-c',
      'mount --bind "$0/sys" /sys && exec "$@"',
      root.dir,
      process.execPath,
      MAIN,
      'agent',
    ],
    ...[
      '--name',
      'bench',
      '--data-dir',
      scratch(),
      '--server',
      server.url,
      '--enroll-token',
      await server.token('enroll'),
    ],
    ...['--require', 'fingerprint', ...bind.flags],
  ]);
  await agent.waitFor(/Watching/);
  assert.doesNotMatch(agent.stderr, /polling/);
  const client = bind.client({ key: undefined });
  const inDns = async (count: number): Promise<void> => {
    const ask = async (): Promise<string> =>
      (await client.send(makeQuery(`fingerprint.bench.${ZONE}`, 'TXT'))).message.answers
        .map(formatRecord)
        .join();
    for (const signal = AbortSignal.timeout(30_000); !(await ask()).includes(`"count=${count}"`);)
      await sleep(2, 0, { signal });
  };
  let readers = 0;
  /** Plugs and pulls readers. `follow` announces the change, and waits until it shows. */
  const plugAndPull = async (follow: (change: Change) => Promise<void>): Promise<void> => {
    for (let n = 0; n < PLUGS; n++) {
      // Each is another reader, since one that keeps changing is damped on purpose.
      const serial = `UNIT${readers++}X`;
      const device = root.usb('1-2', { ...READER, serial });
      await follow({ serial, plugged: true, announce: () => announce('add', device.path) });
      await sleep(REST_MS);
      root.unplug(device);
      await follow({ serial, plugged: false, announce: () => announce('remove', device.path) });
      await sleep(REST_MS);
    }
  };
  const timeToDns = ({ plugged }: Change): Promise<number> => timed(() => inDns(plugged ? 2 : 1));

  await inDns(1);
  const dns: number[] = [];
  await plugAndPull(async (change) => {
    change.announce();
    dns.push(await timeToDns(change));
  });
  reportTimes("BIND's answer", dns, TARGET_MS);

  const { page } = await openPage(`${server.url}#token=${await server.admin()}`);
  await page.getByRole('link', { name: 'Hosts', exact: true }).click();
  await page.getByRole('link', { name: 'bench' }).click();
  await page.getByText(READER.product).first().waitFor();
  const screen: number[] = [];
  const dnsBesidePage: number[] = [];
  await plugAndPull(async (change) => {
    const watch = await page.evaluateHandle(watchTables, [change.serial, change.plugged] as const);
    const announcedAt = Date.now();
    change.announce();
    dnsBesidePage.push(await timeToDns(change));
    screen.push((await watch.evaluate(({ shownAt }) => shownAt)) - announcedAt);
  });
  reportTimes('the page', screen, TARGET_MS);
  reportTimes("BIND's answer, while the browser shares the cores", dnsBesidePage);
}

export async function measure(): Promise<void> {
  if (process.env.BENCH_IN_NAMESPACE) return measureInNamespace();
  const { status } = spawnSync(
    'unshare',
    [
      '--map-root-user',
      '--net',
      'sh',
      '-c',
      'ip link set lo up && exec vite-node bench/main.ts hotplug',
    ],
    { stdio: 'inherit', env: { ...process.env, BENCH_IN_NAMESPACE: '1' } },
  );
  assert.equal(status, 0, 'It needs user namespaces, BIND and Chromium.');
}
