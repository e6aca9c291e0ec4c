// A sysfs tree under --sysroot gets no uevents, but its list of USB devices can be watched as a
// folder.
import { readdirSync, watch } from 'node:fs';
import { join } from 'node:path';
import type { OnEvent, Stop } from '../../probe.js';

export function watchCopiedTree(root: string, onEvent: OnEvent): Stop {
  const folder = join(root, 'sys/bus/usb/devices');
  const listed = new Set(readdirSync(folder));
  // An entry's coming and its going are both a "rename", and by now it may have done the other too.
  const watcher = watch(folder, (event, name) => {
    if (event !== 'rename' || name === null) return;
    const wasListed = listed.delete(name);
    if (!wasListed) listed.add(name);
    onEvent(wasListed ? name : undefined);
  });
  watcher.on('error', () => onEvent());
  return () => watcher.close();
}
