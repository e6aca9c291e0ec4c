import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'vitest';
import { CACHE, FAKETIME, POSTGRES, RELEASE, which } from './paths.js';

const stamp = (folder: string) =>
  existsSync(join(CACHE, '..', folder, '.built')) &&
  readFileSync(join(CACHE, '..', folder, '.built'), 'utf8');

/**
 * For each real peer: a program or file that shows it is there, the Debian packages that bring it,
 * and any other step.
 */
const PEERS = {
  bind: ['named', 'bind9 bind9-utils'],
  dig: ['dig', 'bind9-dnsutils'],
  chromium: ['chromium', 'chromium'],
  dnspython: ['/usr/lib/python3/dist-packages/dns', 'python3-dnspython'],
  openpyxl: ['/usr/lib/python3/dist-packages/openpyxl', 'python3-openpyxl'],
  aiosmtpd: ['/usr/lib/python3/dist-packages/aiosmtpd', 'python3-aiosmtpd'],
  dnsmasq: ['dnsmasq', 'dnsmasq-base'],
  knot: ['knotd', 'knot'],
  powerdns: ['/usr/share/pdns-backend-sqlite3', 'pdns-server pdns-backend-sqlite3'],
  samba: [
    '/usr/share/samba/setup/ad-schema',
    'samba samba-ad-dc samba-ad-provision samba-dsdb-modules samba-vfs-modules winbind krb5-user',
  ],
  kdc: ['kadmin.local', 'krb5-kdc krb5-admin-server krb5-user'],
  avahi: ['avahi-browse', 'avahi-daemon avahi-utils dbus'],
  zeroconf: ['/usr/lib/python3/dist-packages/zeroconf', 'python3-zeroconf'],
  nftables: ['nft', 'nftables iproute2'],
  root: [
    process.geteuid?.() === 0 ? '/' : '/ as root',
    '',
    'run the tests as root, which a network namespace needs',
  ],
  postgres: [`${POSTGRES}/initdb`, 'postgresql'],
  faketime: [FAKETIME, 'libfaketime procps'],
  prlimit: ['prlimit', 'util-linux'],
  nginx: ['nginx', 'nginx-light'],
  tinyproxy: ['tinyproxy', 'tinyproxy-bin'],
  openssl: ['openssl', 'openssl'],
  wixl: ['wixl', 'wixl msitools zip unzip'],
  osslsigncode: ['osslsigncode', 'osslsigncode'],
  systemd: ['systemd-analyze', 'systemd'],
  curl: ['curl', 'curl procps'],
  dpkg: ['dpkg-deb', 'dpkg'],
  libfprint: ['/usr/share/doc/libfprint-2-2', 'libfprint-2-2'],
  socat: ['socat', 'socat'],
  tmux: ['tmux', 'tmux'],
  'usb.ids': ['/usr/share/misc/usb.ids', 'usb.ids pci.ids'],
  mingw: ['x86_64-w64-mingw32-gcc', 'gcc-mingw-w64-x86-64-win32'],
  clang: ['clang', 'clang'],
  gcc: ['gcc', 'gcc'],
  alsa: ['/usr/include/alsa/pcm_external.h', 'libasound2-dev'],
  wine: ['/usr/lib/wine/wine64', 'wine wine64'],
  windowsNode: [`${CACHE}/windows/node.exe`, '', 'node test/rigs/fetch.js windows'],
  qemu: ['qemu-system-x86_64', 'qemu-system-x86'],
  busybox: ['/usr/share/doc/busybox-static', 'busybox-static'],
  cpio: ['cpio', 'cpio'],
  udev: ['udevadm', 'udev kmod'],
  npmCache: [`${CACHE}/npm/.fetched`, '', 'node test/rigs/fetch.js npm'],
  released: [`${CACHE}/released/.fetched`, '', 'node test/rigs/fetch.js released'],
  secondRelease: [`${CACHE}/released-2/.fetched`, '', 'node test/rigs/fetch.js released-2'],
  packages: [
    stamp('release') === stamp('dist') ? RELEASE : '/ of the present code',
    '',
    'npm run package',
  ],
  kernel: [`${CACHE}/kernel/vmlinuz`, '', 'node test/rigs/fetch.js kernel'],
};

/**
 * A suite that needs real peers. Without them it is skipped, and says how to install them. It is
 * never quick.
 */
export function describeWith(peers: (keyof typeof PEERS)[], name: string, suite: () => void) {
  if (process.env.TEST_SUITE === 'quick') return;
  const missing = peers
    .map((peer) => PEERS[peer])
    .filter(([sign]) => !(sign.startsWith('/') ? existsSync(sign) : which(sign)));
  if (missing.length === 0) return describe(name, suite);
  const packages = missing
    .map(([, names]) => names)
    .join(' ')
    .trim();
  skip(
    name,
    [packages && `sudo apt-get install ${packages}`, ...missing.map(([, , command]) => command)]
      .filter(Boolean)
      .join(' && '),
  );
}

export function skip(name: string, remedy: string) {
  process.stderr.write(`SKIPPED "${name}". To run it: ${remedy}\n`);
  it.skip(`${name} (${remedy})`, () => {});
}
