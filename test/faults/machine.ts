// A machine on the line: a real agent and real checks on a sysroot, with a disk, a clock and links
// of their own.
import { startRollcall } from '../rigs/process.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { agentTap } from './agent-tap.js';
import { ownClock } from './clock.js';
import { smallDisk } from './disk.js';
import { startRelay } from './relay.js';

export async function startMachine(
  name: string,
  { bind, token, serverPort, processes },
  proxyUrl = 'off',
) {
  const root = new Sysroot();
  root.usb('1-1', { ...READER, serial: `${name}-reader` });
  const disk = await smallDisk('4m');
  const reportDisk = await smallDisk('16m');
  const clock = ownClock();
  const tap = agentTap();
  const links = {
    server: await startRelay(serverPort, tap.listen),
    DNS: await startRelay(() => bind.port),
  };
  const flags = [
    ...['--name', name, '--sysroot', root.dir, '--data-dir', disk.dir, '--require', 'fingerprint'],
    ...[
      '--server',
      `http://127.0.0.1:${links.server.port}`,
      '--enroll-token',
      token,
      '--proxy',
      proxyUrl,
    ],
  ];
  const dnsFlags = [
    '--zone',
    bind.zone,
    '--dns-server',
    `127.0.0.1:${links.DNS.port}`,
    '--tsig-key',
    bind.key,
  ];
  const reportFlags = [
    '--report',
    `${reportDisk.dir}/{serial}.json`,
    '--report',
    `${reportDisk.dir}/all.csv`,
    '--append',
  ];
  const machine = {
    name,
    root,
    disk,
    reportDisk,
    clock,
    tap,
    links,
    agent: undefined,
    /** While set, a check is killed as soon as it sends its record. */
    killsChecks: false,
    async launch() {
      machine.agent = startRollcall(['agent', ...flags, ...dnsFlags, '--interval', '0.1'], {
        env: clock.env,
      });
      processes.push(machine.agent);
      await machine.agent.waitFor(/Watching/);
    },
    startCheck: (serial: string) =>
      startRollcall(['check', ...flags, ...reportFlags, '--serial', serial, '--json'], {
        env: clock.env,
        input: '',
      }),
  };
  await machine.launch();
  return machine;
}
