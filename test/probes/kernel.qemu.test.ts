import { beforeAll, expect, it } from 'vitest';
import { describeWith } from '../rigs/peers.js';
import { QEMU, runInGuest } from '../rigs/qemu.js';

const GIB = 2 ** 30;
const blank = (name, size) => `-blockdev null-co,node-name=${name},size=${size},read-zeroes=on`;
// QEMU adds a graphics adapter with a screen, a PS/2 keyboard and a UART. The second SD slot and
// the USB one are empty.
const DEVICES =
  `-device qemu-xhci,p2=8,p3=8 -chardev null,id=line -device usb-serial,chardev=line,always-plugged=on,serial=A50285BI
  -audiodev none,id=sound -device usb-audio,audiodev=sound -device usb-ccid -device usb-kbd
  -device intel-hda -device hda-duplex,audiodev=sound -device virtio-net-pci,romfile=
  ${blank('nvme', 8 * GIB)} -device nvme,drive=nvme,serial=NVME-0042
  ${blank('sata', 4 * GIB)} -device ahci,id=ahci -device ide-hd,bus=ahci.0,drive=sata,serial=SATA-0042,model=Acme-SSD
  ${blank('card', GIB)} -device sdhci-pci -device sd-card,drive=card -device sdhci-pci
  -drive if=none,id=slot -device usb-storage,drive=slot,removable=on
  -smbios type=1,manufacturer=Acme,product=T10,serial=SN-42`.split(/\s+/);

// The ioctls are USBDEVFS_CLAIMINTERFACE, as brltty uses it, and USBDEVFS_IOCTL, which keeps the
// device's lock while the usbtest driver makes transfers: here until the device is pulled.
const CLAIM = 'ioctl(DEVICE, 0x8004550f, $number = pack("I", 0)) or die; sleep';
const HOLD_LOCK =
  '$test = pack("I7", 1, 2e9, 512); ioctl(DEVICE, 0xc0105512, $request = pack("iIP", 0, 0xc01c5564, $test))';

// The agent runs with no capabilities, before udev is started, and would next poll in an hour.
const SCRIPT = `
load xhci_pci ftdi_sio snd-usb-audio usbhid hid-generic bochs dummy_hcd libcomposite usb_f_ss_lb usbtest \
  bonding virtio_net nvme ahci sd_mod usb-storage sdhci-pci mmc_block snd-hda-codec-generic snd-hda-intel
for node in ttyUSB0 snd/pcmC{0,1}D0p sda sdb nvme0n1 mmcblk0; do await test -e /dev/$node; done
mount -t configfs none /sys/kernel/config
gadget=/sys/kernel/config/usb_gadget/g
mkdir -p $gadget/{configs/c.1,functions/SourceSink.0}
ln -s $gadget/functions/SourceSink.0 $gadget/configs/c.1/
plug() { echo 0x$1 > $gadget/idVendor; echo 0x$2 > $gadget/idProduct; echo dummy_udc.0 > $gadget/UDC; }
pull() { echo > $gadget/UDC; }
plug_and_pull() {
  plug 27c6 609c; await grep -q attached $1; eval "$2"
  pull; await grep -q detached $1; eval "$3"
}
socket=$(echo /sys/devices/platform/dummy_hcd.0/usb*); socket=$socket/$(< $socket/busnum)-1
interface=$socket/$(basename $socket):1.0
with_gadget() { exec setpriv --bounding-set=-all perl -e 'open(DEVICE, "+<", shift) or die;' -e "$1" /dev/$(sed -n s/DEVNAME=//p $socket/uevent); }
# Runs Rollcall with no capabilities, and keeps its output and exit status under a name.
record() { setpriv --bounding-set=-all node $MAIN "\${@:2}" > $1 2> $1.errors; echo $? > $1.status; }

stty -F /dev/ttyUSB0 57600 parenb; stty -F /dev/ttyUSB0 -g > termios
node $MAIN scan --json --probe-serial > probed; echo $? > probed.status
stty -F /dev/ttyUSB0 -g >> termios

plug 1a86 7523; await test -e $interface
with_gadget '${CLAIM}' & await test -e $interface/driver
chmod 0 /sys/class/tty/ttyS*/type
record claimed scan --json
chmod 444 /sys/class/tty/ttyS*/type
kill $!; wait; pull; await test ! -e $socket

plug 0525 a4a0; await test -e $interface/driver
with_gadget '${HOLD_LOCK}' &
is_locked() { ! timeout 1 cat $socket/bConfigurationValue; }
await is_locked
record locked scan --json
is_locked; echo $? > still-locked
pull; wait; await test ! -e $socket

record scan scan
record learn learn --output unit.yaml
printf 'forbid: [{ kind: storage, bus: usb }]\\nrequire: [{ kind: storage, bus: mmc }]' > slots.yaml
record slots check slots.yaml
record check check unit.yaml
setpriv --bounding-set=-all node $MAIN up --name guest --interval 3600 > up 2>&1 &
await grep -q Ctrl-C up
ask() { dig -r @127.0.0.1 -p 7653 +short TXT fingerprint.guest.rollcall.internal | grep $1 >> dns; }
plug_and_pull up 'await ask present=1' 'await ask present=0'
kill $!; wait $!; echo $? > up.status

# The check is frozen while the reader is away, so that only the kernel's event can tell of it.
plug 27c6 609c; await test -e $interface
setpriv --bounding-set=-all node $MAIN check --require fingerprint --hold 8 --json > hold 2> hold.errors &
await grep -qE "^\\w+ +15 +$! " /proc/net/netlink
kill -STOP $!
pull; await test ! -e $socket
plug 27c6 609c; await test -e $interface
kill -CONT $!; wait $!; echo $? > hold.status
pull; await test ! -e $socket

# What is played on the loopback card's first stream is heard on its second. The HDA card starts muted, and hears nothing.
load snd-aloop; await test -e /dev/snd/pcmC2D1c
tone() { echo "require: [{ kind: audio, direction: input, bus: $2, test: tone }]" > tone.yaml; record $1 check tone.yaml --json; }
tone tone-looped software
tone tone-muted pci

export SYSTEMD_IGNORE_CHROOT=1
/lib/systemd/systemd-udevd --daemon --resolve-names=never
udevadm trigger -s tty --sysname-match=ttyUSB0 --settle
node $MAIN scan --probes portable --watch --json --interval 3600 > portable &
await grep -q schema portable
plug_and_pull portable
kill $!; wait $!; echo $? > portable.status
`;

describeWith([...QEMU, 'dig'], 'on a real kernel', () => {
  let file;
  beforeAll(async () => void (file = await runInGuest(SCRIPT, DEVICES)), 900_000);
  const ofKind = ({ devices }, wanted) => devices.filter(({ kind }) => kind === wanted);
  const failedProbes = ({ probes }) => probes.filter(({ status }) => status === 'failed');
  const statusOf = (name) => Number.parseInt(file(`${name}.status`));

  /** The snapshot of a scan that must have exited 0 with no failed probe. */
  function cleanScan(name) {
    const snapshot = JSON.parse(file(name).split(/\n(?=\{)/)[0]);
    expect([statusOf(name), failedProbes(snapshot)]).toEqual([0, []]);
    return snapshot;
  }

  it('lists what the machine was given, once each, and nothing else', () => {
    const { host, devices } = cleanScan('probed');
    expect(host).toMatchObject({ vendor: 'Acme', model: 'T10', serialNumber: 'SN-42' });
    const describe = ({ kind, bus, status, driver, audio }) =>
      [kind, audio?.direction, bus, status, driver].filter(Boolean).join(' ');
    expect(devices.map(describe).sort()).toEqual([
      'audio input pci ok snd_hda_intel',
      'audio output pci ok snd_hda_intel',
      'audio output usb ok snd-usb-audio',
      'display pci ok bochs-drm',
      'input ps2 ok atkbd',
      'input usb ok hid-generic',
      'network pci ok virtio_net',
      'other pci ok bochs-drm',
      'other usb ok sd',
      'serial platform ok serial',
      'serial usb ok ftdi_sio',
      'smartcard usb ok',
      'storage mmc ok mmcblk',
      'storage pci ok nvme',
      'storage scsi ok sd',
    ]);
    expect(ofKind({ devices }, 'storage')).toMatchObject([
      { node: '/dev/mmcblk0', sizeBytes: GIB },
      { node: '/dev/nvme0n1', sizeBytes: 8 * GIB, serialNumber: 'NVME-0042' },
      { name: 'Acme-SSD', sizeBytes: 4 * GIB, serialNumber: 'SATA-0042' },
    ]);
    expect(ofKind({ devices }, 'serial')[1]).toMatchObject({
      vendorId: '0403',
      serialNumber: 'A50285BI',
      port: { path: '/dev/ttyUSB0' },
    });
    expect(ofKind({ devices }, 'display')).toMatchObject([{ name: 'QEMU Monitor' }]);
  });

  it('scans, learns the machine and passes it, and takes no empty slot for a USB stick', () => {
    for (const name of ['scan', 'learn', 'check', 'slots'])
      expect(statusOf(name), file(name) + file(`${name}.errors`)).toBe(0);
    expect(file('check')).toContain('PASS');
  });

  it('names the program that holds an adapter, and lists the real ports when it may not read their type', () => {
    const serial = ofKind(cleanScan('claimed'), 'serial');
    expect(serial.flatMap(({ port }) => port?.path ?? [])).toEqual(['/dev/ttyS0', '/dev/ttyUSB0']);
    expect(serial.filter(({ port }) => !port)).toMatchObject([
      {
        vendorId: '1a86',
        status: 'error',
        problem: 'It has no port: the program perl holds it through usbfs.',
      },
    ]);
  });

  it("ends with the rest of the devices and an unknown while a USB device's lock is still taken", () => {
    const snapshot = JSON.parse(file('locked'));
    expect([statusOf('locked'), file('still-locked')]).toEqual([3, '0\n']);
    expect(failedProbes(snapshot)).toMatchObject([
      { name: 'usb', error: expect.stringContaining('does not answer') },
    ]);
    expect(snapshot.devices.map(({ id }) => id)).toEqual(
      cleanScan('probed').devices.map(({ id }) => id),
    );
  });

  it("finds the FT232's limit, restores its settings, and leaves the console and the ports without a UART alone", () => {
    const ports = ofKind(cleanScan('probed'), 'serial').map(({ port }) => port);
    expect(ports).toMatchObject([
      { path: '/dev/ttyS0', probe: 'busy' },
      { baud: { max: 3_000_000, custom: true, source: 'probed' } },
    ]);
    const [before, after] = file('termios').split('\n');
    expect([after, before.length > 20]).toEqual([before, true]);
  });

  it('reports a reader that is plugged and pulled, without udev and with no poll', () => {
    const telling = /(at|de)tached: .*\(fingerprint reader\)|^.*(polling|\bfail|cannot).*$/gim;
    expect(file('up').match(telling)).toEqual([
      expect.stringMatching(/^attached/),
      expect.stringMatching(/^detached/),
    ]);
    expect([file('dns'), statusOf('up')]).toEqual([
      '"present=1" "count=1"\n"present=0" "count=0"\n',
      0,
    ]);
  });

  it('does the same through the portable probes', () => {
    const first = cleanScan('portable');
    const changes = file('portable')
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => JSON.parse(line));
    expect(ofKind(first, 'serial').find(({ bus }) => bus === 'usb')).toMatchObject({
      vendorId: '0403',
      port: { path: '/dev/ttyUSB0' },
    });
    expect(ofKind(first, 'smartcard')).toHaveLength(1);
    expect(changes.map(({ type, device }) => `${type} ${device.kind}`)).toEqual([
      'attached fingerprint',
      'detached fingerprint',
    ]);
  });

  it("hears the tones through snd-aloop, and names a muted card's control", () => {
    const [looped, muted] = ['tone-looped', 'tone-muted'].map(
      (name) => JSON.parse(file(name)).steps,
    );
    expect(looped).toMatchObject([
      {
        verdict: 'pass',
        measurements: { input: 'hw:2,1', channel1TonesHeard: 5, channel2TonesHeard: 5 },
      },
    ]);
    expect(muted).toMatchObject([
      { verdict: 'unknown', cause: 'muted', reason: expect.stringContaining('alsamixer') },
    ]);
    expect([statusOf('tone-looped'), statusOf('tone-muted')]).toEqual([0, 3]);
  });

  it('fails a held check for a drop-out that no scan saw', () => {
    expect([statusOf('hold'), file('hold.errors')]).toEqual([1, '']);
    expect(JSON.parse(file('hold')).requirements).toMatchObject([
      { cause: 'unstable', dropOuts: 1, found: 1 },
    ]);
  });
});
