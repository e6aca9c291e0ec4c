// The devices that come and go. Each is plugged in once, so a second attach or detach of one is a
// false report.
import { until } from '../rigs/process.js';
import { READER } from '../rigs/sysroot.js';

const MOST_PLUGGED_IN = 6;

function isWatching({ child, stderr }) {
  return !child.killed && stderr.lastIndexOf('probe failed') <= stderr.lastIndexOf('probes work');
}

function hasNoticed({ stderr }, { name, isPulled }) {
  const isMentioned = stderr.includes(`: ${name} `);
  // An agent says nothing of a device that has come and gone without its seeing it.
  return isPulled ? !isMentioned || stderr.includes(`detached: ${name} `) : isMentioned;
}

export function workbench(random, openedAt: number) {
  const devices = new Map();
  const pluggedInto = (machine) =>
    [...devices.values()].filter((device) => device.machine === machine && !device.isPulled);

  function plug(machine) {
    const number = devices.size + 1;
    const name = `Part ${number}`;
    const attached = Date.now();
    const node = machine.root.usb(`2-${number}`, {
      id: '1209:0001',
      product: name,
      serial: `P${number}X`,
    });
    const device = { name, machine, node, isPulled: false, times: { attached } };
    devices.set(name, device);
    return device;
  }

  function pull(device) {
    device.isPulled = true;
    device.times.detached = Date.now();
    device.machine.root.unplug(device.node);
    return device;
  }

  return {
    namesOn: (machine) => [READER.product, ...pluggedInto(machine).map(({ name }) => name)].sort(),
    wasPulled: (name: string) => devices.get(name)?.isPulled ?? false,
    /** When a device was attached or detached. The reader was there before anything began. */
    timeOf: (type: string, name: string) => devices.get(name)?.times[type] ?? openedAt,
    /** Plugs or pulls one device, and waits until the agent has seen that, if it can. */
    async change(machine) {
      const present = pluggedInto(machine);
      const device =
        present.length > random.below(MOST_PLUGGED_IN) ? pull(random.pick(present)) : plug(machine);
      await until(
        () => !isWatching(machine.agent) || hasNoticed(machine.agent, device),
        () => `${device.name} in:\n${machine.agent.stderr}`,
      );
    },
  };
}
