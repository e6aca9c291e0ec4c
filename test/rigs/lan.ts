import { writeFileSync } from 'node:fs';
import { startNamespace } from './namespace.js';
import { which } from './paths.js';
import { MAIN } from './process.js';
import { scratch } from './scope.js';

/** A bridge in a namespace of its own, which nothing outside the test can hear. */
export async function startLan() {
  const hub = await startNamespace();
  await hub.must([
    'sh',
    '-c',
    'ip link add lan type bridge mcast_snooping 0 && ip link set lan up',
  ]);
  let machines = 0;

  /**
   * A machine with a cable to the bridge. It is 192.0.2.N, unless it is to have only its link-local
   * IPv6 address.
   */
  async function addMachine({ ipv4 = true, up = true } = {}) {
    machines += 1;
    const port = `port${machines}`;
    const address = `192.0.2.${machines}`;
    const namespace = await startNamespace();
    const pid = namespace.within[2];
    const sh = (script: string) => namespace.must(['sh', '-ec', script]);
    await hub.must([
      'sh',
      '-ec',
      `ip link add ${port} type veth peer name eth0 netns ${pid}; ip link set ${port} master lan up`,
    ]);
    await sh('echo 0 > /proc/sys/net/ipv6/conf/eth0/accept_dad');
    if (ipv4) await sh(`ip address add ${address}/24 dev eth0`);
    if (up) await sh('ip link set eth0 up');
    return {
      ...namespace,
      address,
      sh,
      rollcall: (args: string[]) =>
        namespace.start([process.execPath, MAIN, ...args, '--data-dir', scratch()]),
      async startAvahi(hostName: string) {
        const config = `${scratch()}/avahi.conf`;
        writeFileSync(config, `[server]\nhost-name=${hostName}\nallow-interfaces=eth0\n`);
        await sh('mount -t tmpfs none /run; mkdir /run/dbus');
        await namespace
          .start(['dbus-daemon', '--system', '--nofork', '--nopidfile', '--print-address'])
          .waitFor(/unix:/);
        const avahi = namespace.start([
          which('avahi-daemon')!,
          '-f',
          config,
          '--no-drop-root',
          '--no-chroot',
          '--no-rlimits',
        ]);
        await avahi.waitFor(/startup complete/);
        return avahi;
      },
    };
  }
  return { addMachine };
}
