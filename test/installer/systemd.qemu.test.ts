import { expect, it } from 'vitest';
import { artifact } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { QEMU, runInGuest } from '../rigs/qemu.js';

const DEVICES =
  `-device qemu-xhci -chardev null,id=line -device usb-serial,chardev=line,always-plugged=on
  -smbios type=1,manufacturer=Acme,product=T10,serial=SN-42 -m 2048`.split(/\s+/);

// The adapter's driver is loaded only once the agent runs, and the agent would next poll in an
// hour.
const script = () => `
mkdir -p /run/dpkg/{info,updates}; touch /run/dpkg/status
deb() { dpkg --admindir=/run/dpkg --force-depends "$@"; }
deb -i ${artifact('amd64.deb')}
rollcall service install server --dns-port 53
await curl -sf http://127.0.0.1:7655/healthz
viewer=$(rollcall token create --role viewer)
api() { curl -sf -H "Authorization: Bearer $viewer" http://127.0.0.1:7655/api/v1/$1 > $2 && grep -q "$3" $2; }
ROLLCALL_SERVER=http://127.0.0.1:7655 ROLLCALL_ENROLL_TOKEN=$(rollcall token create --role enroll) ROLLCALL_NAME=guest \\
  ROLLCALL_PROBE_SERIAL=yes ROLLCALL_INTERVAL=3600 deb -i ${artifact('amd64.deb')}
await api hosts hosts.json guest
load xhci_pci ftdi_sio
await api 'devices?vendorId=0403' devices.json baud
await api hosts/$(grep -oP '"id":"\\K[^"]+' hosts.json | head -1) host.json probes
ps -o user:20= -p $(systemctl show -P MainPID rollcall-agent rollcall-server | xargs | tr ' ' ,) | sort > users

# An operator's check, whose token the server does not know.
setpriv --reuid=65534 --regid=65534 --clear-groups rollcall check --require serial --serial UNIT-1 \\
  --server http://127.0.0.1:7655 --enroll-token unknown --data-dir /dev/shm/operator 2> operator || true

systemctl kill -s KILL rollcall-agent
await api 'events?type=online' events.json online
await api results results.json UNIT-1
await sh -c 'ls -A /var/lib/rollcall/inbox > inbox; test ! -s inbox'
ask() { dig -r @127.0.0.1 +short TXT serial.guest.rollcall.internal > $1; grep -c present $1 | grep -q $2; }
await ask published 1
rollcall service uninstall
await ask withdrawn 0
journalctl -o cat -u rollcall-agent > journal
deb -r rollcall
systemctl is-active rollcall-server > server
ls /var/lib/rollcall/* > kept
`;

describeWith(
  [...QEMU, 'systemd', 'dpkg', 'dig', 'curl', 'packages'],
  'the .deb, under systemd on a real kernel',
  () => {
    it('runs both services under their own users, with hot-plug, serial probing and a restart after a crash', async () => {
      const file = await runInGuest(script(), DEVICES, { systemd: true });
      expect(JSON.parse(file('hosts.json')).items, file('journal')).toMatchObject([
        { name: 'guest', serialNumber: 'SN-42', elevated: false },
      ]);
      expect(JSON.parse(file('devices.json')).items).toMatchObject([
        { port: { path: '/dev/ttyUSB0', baud: { source: 'probed' } } },
      ]);
      const { probes } = JSON.parse(file('host.json'));
      expect(probes).toContainEqual(expect.objectContaining({ name: 'usb', status: 'ok' }));
      expect(probes.filter(({ status }) => status === 'failed')).toEqual([]);
      expect(file('users')).toBe('rollcall-agent\nrollcall-server\n');
      expect(file('journal')).toMatch(
        /^(?![^]*(polling|rc_))[^]*Watching[^]*KILL[^]*Watching[^]*Deactivated successfully/,
      );
      expect([file('published'), file('withdrawn'), file('server')]).toEqual([
        expect.stringContaining('present=1'),
        '',
        'inactive\n',
      ]);
      expect([
        file('operator'),
        JSON.parse(file('results.json')).items,
        file('inbox'),
      ]).toMatchObject([expect.stringMatching(/Not filed yet/), [{ serial: 'UNIT-1' }], '']);
      expect(file('kept')).toMatch(/identity\.json[^]*rollcall\.db/);
    }, 900_000);
  },
);
