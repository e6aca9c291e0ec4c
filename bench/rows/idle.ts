import assert from 'node:assert/strict';
import { once } from 'node:events';
import { renameSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { startBind } from '../../test/rigs/dns.js';
import { MAIN, start } from '../../test/rigs/process.js';
import { scratch } from '../../test/rigs/scope.js';
import { startCentral } from '../../test/rigs/up.js';
import { machineWith } from '../machine.js';
import { cpuTimeOf, memoryOf, PROGRAMS, report, round } from '../measure.js';

const SETTLE_MS = 30_000;
const IDLE_MS = 120_000;
const WARM_UP = 2000;
const CHANGES = 10_000;

type Process = ReturnType<typeof start>;

async function atRest(agent: Process): Promise<void> {
  const empty = start(process.execPath, ['-e', 'setInterval(() => {}, 1e6)']);
  const pid = agent.child.pid!;
  await sleep(SETTLE_MS);
  const before = cpuTimeOf(pid);
  await sleep(IDLE_MS);
  const share = ((cpuTimeOf(pid) - before) / IDLE_MS) * 100;
  const ours = memoryOf(pid);
  const theirs = memoryOf(empty.child.pid!);
  report(
    'Idle agent, memory',
    `${round(ours)} MB, ${round(ours - theirs)} MB more than an empty Node`,
    ours - theirs <= 30,
  );
  report('Idle agent, processor', `${round(share)}% of a core`, share < 0.1);
}

async function underChange(agent: Process, sysroot: string): Promise<void> {
  const hear = async (pattern: RegExp, act: () => unknown): Promise<string> => {
    agent.stderr = '';
    act();
    while (!pattern.test(agent.stderr))
      await once(agent.child.stderr!, 'data', { signal: AbortSignal.timeout(30_000) });
    return agent.stderr;
  };
  const listed = `${sysroot}/sys/bus/usb/devices/1-1`;
  const away = `${sysroot}/away`;
  const after = async (changes: number): Promise<{ live: number; resident: number }> => {
    for (let n = 0; n < changes; n += 2) {
      await hear(/detached/, () => renameSync(listed, away));
      await hear(/attached/, () => renameSync(away, listed));
    }
    // For the outputs to catch up.
    await sleep(6000);
    const said = await hear(/live=\d+\n/, () => agent.child.kill('SIGUSR2'));
    return {
      live: Number(/live=(\d+)/.exec(said)![1]) / 1e6,
      resident: memoryOf(agent.child.pid!),
    };
  };
  const first = await after(WARM_UP);
  const last = await after(CHANGES);
  report(
    'Agent over 10,000 changes',
    `live memory ${round(first.live)} to ${round(last.live)} MB, resident ${round(first.resident)} to ${round(last.resident)} MB`,
    last.live - first.live <= 2 && last.resident <= 85,
  );
}

export async function measure(): Promise<void> {
  const server = await startCentral();
  const bind = await startBind();
  const startAgent = async (
    name: string,
    nodeFlags: string[],
    flags: string[],
  ): Promise<Process> => {
    const agent = start(process.execPath, [
      ...[
        ...nodeFlags,
        MAIN,
        'agent',
        '--name',
        name,
        '--data-dir',
        scratch(),
        '--require',
        'fingerprint',
        ...flags,
      ],
      ...['--server', server.url, '--enroll-token', await server.token('enroll'), ...bind.flags],
    ]);
    await agent.waitFor(/Watching/);
    return agent;
  };
  const resting = await startAgent('resting', [], []);
  await atRest(resting);
  const { dir } = machineWith(30);
  await underChange(
    await startAgent(
      'busy',
      ['--expose-gc', '--import', `${PROGRAMS}/heap.js`],
      ['--sysroot', dir, '--interval', '0.01'],
    ),
    dir,
  );
  assert.equal((await server.get('hosts?state=online')).total, 2, 'An agent was not connected.');
}
