import { expect, it } from 'vitest';
import { isRemovalOf } from '../../inventory/removal.js';

const USB = '/devices/pci0000:00/0000:00:14.0/usb1';
const NVME = '/devices/pci0000:00/0000:00:1d.0/0000:3d:00.0';
const SATA = '/devices/pci0000:00/0000:00:17.0/ata1/host0/target0:0:0/0:0:0:0';
const CODEC = 'HDAUDIO\\FUNC_01&VEN_10EC&DEV_0256\\4&2A1B&0&0001';
const COMPOSITE = 'USB\\VID_06CB&PID_00BD\\A1B2';
const DEVICES = {
  adapter: { bus: 'usb', location: '1-4', port: { path: '/dev/ttyUSB0' } },
  neighbour: { bus: 'usb', location: '1-4.1' },
  nvme: { bus: 'pci', location: '0000:3d:00.0', node: '/dev/nvme0n1' },
  sata: { bus: 'scsi', location: '0:0:0', node: '/dev/sda' },
  spi: { bus: 'spi', location: 'spi-ELAN7001:00' },
  i2c: { bus: 'i2c', location: 'i2c-GXTP7380:00' },
  uart: { bus: 'platform', location: '00:04', port: { path: '/dev/ttyS0' } },
  battery: { bus: 'platform', location: 'PNP0C0A:00', node: 'BAT0' },
  speaker: { bus: 'pci', location: '0000:00:1f.3', node: 'hw:0' },
  endpoint: { bus: 'other', instanceId: CODEC },
  reader: { bus: 'usb', instanceId: 'USB\\VID_06CB&PID_00BD&MI_00\\6&1&0&0000', parent: COMPOSITE },
};

it.each([
  [`${USB}/1-4`, ['adapter']],
  [`${USB}/1-4/1-4.1`, ['neighbour']],
  [`${USB}/1-4/1-4:1.0`, []],
  [`${USB}/1-4/1-4:1.0/ttyUSB0/tty/ttyUSB0`, []],
  [NVME, ['nvme']],
  [`${NVME}/nvme/nvme0/nvme0n1`, ['nvme']],
  [`${NVME}/nvme/nvme0/nvme0c0n1`, ['nvme']],
  [`${NVME}/nvme/nvme0/nvme0n1/nvme0n1p1`, []],
  [`${SATA}/block/sda`, ['sata']],
  [`${SATA}/block/sda/sda1`, []],
  ['/devices/pci0000:00/0000:00:1e.2/pxa2xx-spi.4/spi_master/spi1/spi-ELAN7001:00', ['spi']],
  ['/devices/pci0000:00/0000:00:15.0/i2c_designware.0/i2c-1/i2c-GXTP7380:00', ['i2c']],
  ['/devices/pnp0/00:04/tty/ttyS0', ['uart']],
  ['/devices/LNXSYSTM:00/LNXSYBUS:00/PNP0C0A:00/power_supply/BAT0', ['battery']],
  ['/devices/pci0000:00/0000:00:1f.3/sound/card0', ['speaker']],
  ['/devices/pci0000:00/0000:00:1f.3/sound/card0/input12', []],
  ['/devices/pci0000:00/0000:00:02.0/drm/card0', []],
  [CODEC, ['endpoint']],
  ['SWD\\MMDEVAPI\\{0.0.0.00000000}.{5f2c1a9e-0b1d-4c57-9a3e-7d1f6b2c8e40}', []],
  ['usb\\vid_06cb&pid_00bd&mi_00\\6&1&0&0000', ['reader']],
  ['USB\\VID_06CB&PID_00BD&MI_01\\6&1&0&0001', []],
  [COMPOSITE, ['reader']],
])('takes the removal of %s for that of %j', (removed, expected) => {
  expect(Object.keys(DEVICES).filter((name) => isRemovalOf(DEVICES[name], removed))).toEqual(
    expected,
  );
});
