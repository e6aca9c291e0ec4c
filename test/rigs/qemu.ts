import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { CACHE, which } from './paths.js';
import { MAIN, must, start } from './process.js';
import { scratch } from './scope.js';

export const QEMU = ['qemu', 'busybox', 'cpio', 'udev', 'kernel'] as const;

const MOUNT_OUT = 'mount -t 9p -o trans=virtio,version=9p2000.L out /host/mnt';
const BARE = [
  MOUNT_OUT,
  ...['sysfs sys', 'proc proc', 'devtmpfs dev', 'tmpfs run'].map(
    (pair) => `mount -t ${pair.replace(' ', ' none /host/')}`,
  ),
  'ip link set lo up',
  'chroot /host /bin/bash /mnt/script',
  'poweroff -f',
];
/** The guest can write anywhere, into its own memory, and boots as far as basic.target. */
const UNDER_SYSTEMD = [
  'mkdir /memory',
  'mount -t tmpfs none /memory',
  'mkdir /memory/upper /memory/work',
  'mount -t overlay -o lowerdir=/host,upperdir=/memory/upper,workdir=/memory/work none /host',
  MOUNT_OUT,
  'rm -f /host/.dockerenv /host/etc/fstab',
  'ln -sf /dev/null /host/etc/systemd/system/systemd-tmpfiles-setup.service',
  'ln -sf /dev/null /host/etc/systemd/system/timers.target',
  String.raw`printf '[Service]\nExecStart=/bin/bash /mnt/script\nExecStopPost=systemctl poweroff -ff\nStandardOutput=tty\n' > /host/etc/systemd/system/guest.service`,
  'exec switch_root /host /lib/systemd/systemd --unit=guest.service',
];

/**
 * Boots Debian's kernel, with no network, and runs a shell script on this machine's files, shared
 * read-only. The script starts in a folder that it can write to; the result reads a file from
 * there.
 */
export async function runInGuest(script: string, devices: string[], { systemd = false } = {}) {
  const [kernel, image, out] = [`${CACHE}/kernel`, scratch(), scratch()];
  const [version] = readdirSync(`${kernel}/lib/modules`);
  const needed = await must(which('modprobe')!, [
    '-d',
    kernel,
    '-S',
    version,
    '--show-depends',
    '-a',
    'virtio_pci',
    '9pnet_virtio',
    '9p',
    'overlay',
  ]);
  const modules = [...new Set(needed.match(/\/\S+\.ko\S*/g))];
  for (const file of [which('busybox')!, ...modules])
    copyFileSync(file, `${image}/${basename(file)}`);
  mkdirSync(`${image}/host`);
  writeFileSync(
    `${out}/script`,
    `cd /mnt; export HOME=/run MAIN=${MAIN} PATH=${dirname(process.execPath)}:/usr/sbin:/usr/bin:/sbin:/bin\nawait() { for _ in $(seq 600); do "$@" && return; sleep 0.2; done; }\nload() { modprobe -d ${kernel} -a "$@"; }\n${script}`,
  );
  const init = [
    ...modules.map((file) => `insmod /${basename(file)}`),
    'mount -t 9p -o trans=virtio,version=9p2000.L,ro,cache=loose,msize=512000 host /host',
    ...(systemd ? UNDER_SYSTEMD : BARE),
  ];
  writeFileSync(
    `${image}/init`,
    `#!/busybox sh\n${init.map((line) => `${line.replace(/^(exec )?/, '$1/busybox ')}\n`).join('')}`,
    {
      mode: 0o755,
    },
  );
  await must('cpio', ['-o', '-H', 'newc', '-O', `${out}/initrd`], {
    cwd: image,
    input: readdirSync(image).join('\n'),
  });
  const guest = start('qemu-system-x86_64', [
    ...`-accel tcg -cpu max -m 1024 -nic none -nographic -no-reboot -kernel ${kernel}/vmlinuz -initrd ${out}/initrd`.split(
      ' ',
    ),
    // The guest's clock counts a nanosecond an instruction, so its deadlines hold however busy this
    // machine is.
    ...['-icount', 'shift=0'],
    ...['-append', 'console=ttyS0 quiet panic=-1 mitigations=off'],
    ...['-virtfs', 'local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap'],
    ...['-virtfs', `local,path=${out},mount_tag=out,security_model=none`],
    ...devices,
  ]);
  await guest.waitFor(/Power down/, 840_000);
  return (file: string) => {
    if (!readdirSync(out).includes(file))
      throw new Error(`The guest wrote no ${file}:\n${guest.stdout}`);
    return readFileSync(`${out}/${file}`, 'utf8');
  };
}
