// The kernel's own announcements of devices, which need neither udev nor privileges (netlink(7)).
import koffi from 'koffi';
import type { Hotplug } from '../../probe.js';
import { bind, close, lastError, recv, socket } from '../libc.js';

const AF_NETLINK = 16;
const SOCK_DGRAM_NONBLOCK_CLOEXEC = 0x2 | 0x800 | 0x80000;
const NETLINK_KOBJECT_UEVENT = 15;
const KERNEL_GROUP = 1;
/** Containers, loop devices and backlights raise events all day, and change no hardware. */
const NOISE =
  /^\w+@\/(module|kernel|devices\/virtual\/(?!misc\/uhid|nvme))|^change@.*\/(backlight|leds|thermal)\//;
/** A message starts with `action@path` and a NUL. `unbind` is only a driver letting go. */
const REMOVED_PATH = /^remove@([^\0]+)/;

export const watchUevents: Hotplug = (onEvent) => {
  const fd: number = socket(AF_NETLINK, SOCK_DGRAM_NONBLOCK_CLOEXEC, NETLINK_KOBJECT_UEVENT);
  if (fd < 0) throw lastError('socket');
  // struct sockaddr_nl: family, padding, port id, groups.
  if (bind(fd, Uint32Array.of(AF_NETLINK, 0, KERNEL_GROUP), 12) < 0) {
    const error = lastError('bind');
    close(fd);
    throw error;
  }
  const header = Buffer.alloc(4096);
  const receive = (): number => Number(recv(fd, header, header.length, 0));
  const drain = (): void => {
    for (let length = receive(); length > 0; length = receive()) {
      const message = header.toString('latin1', 0, length);
      if (!NOISE.test(message)) onEvent(REMOVED_PATH.exec(message)?.[1]);
    }
    if (koffi.errno() === koffi.os.errno.EAGAIN) return;
    // The queue overflowed, so events were lost; libuv stops polling on such an error.
    onEvent();
    poll.start({ readable: true }, drain);
  };
  const poll = koffi.node.poll(fd, { readable: true }, drain);
  return () => {
    poll.close();
    close(fd);
  };
};
