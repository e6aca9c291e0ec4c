import { writeFileSync } from 'node:fs';
import { startNamespace } from './namespace.js';
import { which } from './paths.js';
import { MAIN } from './process.js';
import { scratch } from './scope.js';

/** A bridge in a namespace of its own, which nothing outside the test can hear. */
export async function startLan(subnet = '192.0.2') {
  const hub = await startNamespace();
  await hub.must([
    'sh',
    '-c',
    'ip link add lan type bridge mcast_snooping 0 && ip link set lan up',
  ]);
  let machines = 0;

  /** Gives a machine of any LAN an interface on this one. */
  async function plug(machine, device: string, cidr?: string) {
    const pid = machine.within[2];
    const port = `p${pid}${device}`;
    await hub.must([
      'sh',
      '-ec',
      `ip link add ${port} type veth peer name ${device} netns ${pid}; ip link set ${port} master lan up`,
    ]);
    const script = [`echo 0 > /proc/sys/net/ipv6/conf/${device}/accept_dad`];
    if (cidr) script.push(`ip address add ${cidr} dev ${device}`);
    await machine.must(['sh', '-ec', script.join(';')]);
  }

  /**
   * A machine with a cable to the bridge. It is SUBNET.N, unless it is to have only its link-local
   * IPv6 address.
   */
  async function addMachine({ ipv4 = true, up = true } = {}) {
    machines += 1;
    const address = `${subnet}.${machines}`;
    const namespace = await startNamespace();
    const sh = (script: string) => namespace.must(['sh', '-ec', script]);
    await plug(namespace, 'eth0', ipv4 ? `${address}/24` : undefined);
    if (up) await sh('ip link set eth0 up');
    return {
      ...namespace,
      address,
      sh,
      rollcall: (args: string[], dataDir = scratch()) =>
        namespace.start([process.execPath, MAIN, ...args, '--data-dir', dataDir]),
      async startAvahi(hostName: string, { reflects = false } = {}) {
        const config = `${scratch()}/avahi.conf`;
        const reach = reflects ? '[reflector]\nenable-reflector=yes' : 'allow-interfaces=eth0';
        writeFileSync(config, `[server]\nhost-name=${hostName}\n${reach}\n`);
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

  /** Gives a machine of another LAN a second cable, to this one. */
  async function dock(machine) {
    machines += 1;
    await plug(machine, 'eth1', `${subnet}.${machines}/24`);
    await machine.sh('ip link set eth1 up');
  }
  return { addMachine, dock };
}
