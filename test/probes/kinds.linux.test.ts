import { readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { isDevicePresent } from '../../index.js';
import { idDatabase } from '../../probes/linux/sysfs/id-database.js';
import { scratch } from '../rigs/scope.js';
import { describeWith } from '../rigs/peers.js';
import { rollcall, startRollcall } from '../rigs/process.js';
import { READER, Sysroot } from '../rigs/sysroot.js';

const SPI = '/devices/pci0000:00/0000:00:1e.2/spi_master/spi0';
const summary = async (root) =>
  (await root.devices()).map(({ kind, bus, status }) => `${kind} ${bus} ${status}`);

it.each([
  ['spi', 'acpi:ELAN70A1:', 'spidev', ['fingerprint spi ok']],
  ['spi', 'acpi:GXFP5187:', undefined, ['fingerprint spi no-driver']],
  ['i2c', 'acpi:FPC1020:', 'fpc', ['fingerprint i2c ok']],
  ['spi', 'of:NsensorT(null)Cfpc,fpc1020', 'fpc', ['fingerprint spi ok']],
  ['spi', 'acpi:ELAN9006:PNP0C51:', 'spi_hid', []],
  ['i2c', 'acpi:GDIX1002:', 'goodix_ts', []],
])('on %s, %s with driver %s gives %j', async (bus, modalias, driver, expected) => {
  const root = new Sysroot();
  root.node(`${SPI}/${bus}-device`, `bus/${bus}`, { modalias }, driver);
  expect(await summary(root)).toEqual(expected);
});

it("counts an embedded controller's reader once, and not one that the firmware says is not fitted", async () => {
  const root = new Sysroot();
  const controller = root.node(
    `${SPI}/spi-PRP0001:00`,
    'bus/spi',
    { modalias: 'of:NcrfpTCgoogle,cros-ec-fp' },
    'cros-ec-spi',
  );
  root.child(
    root.node(`${controller}/cros-ec-dev.2.auto`, 'bus/platform', {}, 'cros-ec-dev'),
    'misc',
    'cros_fp',
  );
  root.node('/devices/LNXSYSTM:00/GXFP5187:00', 'bus/acpi', {
    status: '0',
    modalias: 'acpi:GXFP5187:',
  });
  expect(await summary(root)).toEqual(['fingerprint spi ok']);
});

it('finds the other kinds, and not an empty battery bay or a loose panel', async () => {
  const root = new Sysroot();
  const platform = (name, driver) =>
    root.node(`/devices/platform/${name}`, 'bus/platform', {}, driver);
  root.child(
    root.usb('1-10', { id: '8087:0026', interfaces: ['e00101 btusb'] }).at(0),
    'bluetooth',
    'hci0',
  );
  root.usb('1-3', { id: '04b8:0202', interfaces: ['070102'] });
  root.child(platform('MSFT0101:00', 'tpm_crb'), 'tpm', 'tpm0', { tpm_version_major: '2' });
  root.child(platform('PNP0C0A:00', 'battery'), 'power_supply', 'BAT0', {
    type: 'Battery',
    present: '1',
  });
  root.child(platform('PNP0C0A:01', 'battery'), 'power_supply', 'BAT1', {
    type: 'Battery',
    present: '0',
  });
  root.node(
    `${root.node('/devices/platform/i2c-1/i2c-KIOX000A:00', 'bus/i2c', {}, 'kxcjk1013')}/iio:device0`,
    'bus/iio',
    { name: 'accel' },
  );
  const card = root.child(root.pci('0000:00:02.0', '8086:9a49', '030000', 'i915'), 'drm', 'card0');
  root.node(`${card}/card0-eDP-1`, 'class/drm', { status: 'disconnected' });
  const found = [
    'bluetooth usb ok',
    'printer usb ok',
    'battery platform ok',
    'tpm platform ok',
    'sensor i2c ok',
    'other pci ok',
  ];
  expect(await summary(root)).toEqual(found);
  root.write(`sys${card}/card0-eDP-1/status`, 'connected');
  expect(await summary(root)).toEqual(found.toSpliced(1, 0, 'display pci ok'));
});

it('finds a name that someone has added to a list of ids out of order, in UTF-8', () => {
  const folder = scratch();
  const sorted = Array.from(
    { length: 4000 },
    (_, n) => `${(0x1000 + n).toString(16)}  Vendor ${n}\n\t0001  Part ${n}\n`,
  );
  writeFileSync(
    `${folder}/my.ids`,
    `# Ours\nf00d  Müller\n\t0002  Türöffner\n${sorted.join('')}0001  Last`,
  );
  const names = idDatabase('my.ids', [folder]);
  expect([
    names('f00d', '0002'),
    names('f00d', '0001'),
    names('0001', '0001'),
    names('0002', '0001'),
  ]).toEqual([
    { vendorName: 'Müller', productName: 'Türöffner' },
    { vendorName: 'Müller' },
    { vendorName: 'Last' },
    {},
  ]);
});

describeWith(['usb.ids'], "the system's usb.ids", () => {
  it('names a device that does not name itself', async () => {
    const root = new Sysroot();
    root.usb('1-3', { id: '138a:0005' });
    expect(await root.devices()).toMatchObject([
      { name: 'VFS301 Fingerprint Reader', manufacturer: 'Validity Sensors, Inc.' },
    ]);
  });

  it.each(['usb.ids', 'pci.ids'] as const)(
    'gives the names that the lines of %s have, and no other vendor’s',
    (file) => {
      const names = idDatabase(file);
      const [listing] = readFileSync(`/usr/share/misc/${file}`, 'utf8').split(/^C /m);
      const vendors = listing.split(/\n(?=[\da-f]{4} {2})/).slice(1);
      for (const block of vendors.filter((text, at) => at % 40 === 0 || text.startsWith('8086'))) {
        const [, vendorId, vendorName] = /^(\w{4}) {2}(.*\S)/.exec(block);
        const products = new Map(
          [...block.matchAll(/^\t(\w{4}) {2}(.*\S)/gm)].map(([, id, name]) => [id, name.trim()]),
        );
        for (const productId of [
          '0001',
          '1000',
          ...[...products.keys()].filter((_, at) => at % 7 === 0),
        ])
          expect(names(vendorId, productId)).toEqual({
            vendorName,
            productName: products.get(productId),
          });
      }
    },
  );
});

it('answers isDevicePresent by kind, and rejects when it cannot tell', async () => {
  const root = new Sysroot();
  const ask = (guid = '{53D29EF7-377C-4D14-864B-EB3A85769359}') =>
    isDevicePresent(guid, { sysroot: root.dir });
  const reader = root.usb('1-4', READER);
  expect(await ask()).toBe(true);
  root.unplug(reader);
  expect(await ask()).toBe(false);
  await expect(ask('00000000-1111-2222-3333-444444444444')).rejects.toThrow(
    /does not know that class/,
  );
  root.break('bus/usb/devices');
  await expect(ask()).rejects.toThrow(/Cannot tell/);
});

it('records with serial numbers masked, replays the same devices, and refuses another file', async () => {
  const root = new Sysroot();
  root.usb('1-4', READER);
  root.write('sys/class/dmi/id/product_serial', 'UNIT4711');
  const file = `${root.dir}/recording.json`;
  const live = await rollcall(['scan', '--sysroot', root.dir, '--name', 'a', '--record', file]);
  expect((await rollcall(['scan', '--replay', file, '--name', 'a'])).stdout).toBe(live.stdout);
  expect((await rollcall(['scan', '--replay', file, '--json'])).stdout).not.toMatch(
    /UNIT4711|UID5F3A/,
  );
  root.write('recording.json', '{"schema":1}');
  expect(await rollcall(['scan', '--replay', file])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/is not a recording/),
  });
});

it('prints changes as they happen', async () => {
  const root = new Sysroot();
  const reader = root.usb('1-4', READER);
  const watch = startRollcall(['scan', '--watch', '--sysroot', root.dir, '--interval', '0.02']);
  await watch.waitFor(/Fingerprint readers/);
  root.unplug(reader);
  await watch.waitFor(/detached: Goodix/);
  expect(await watch.stop('SIGINT')).toBe(0);
});

it('leaves unknown what the portable probes cannot see on this machine', async () => {
  const { stdout, status } = await rollcall(['scan', '--probes', 'portable', '--kind', 'tpm']);
  expect([status, stdout]).toEqual([3, expect.stringContaining('Cannot tell whether any TPM')]);
});
