import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { CLASS_GUIDS } from '../../inventory/classes.js';
import { identify } from '../../probes/classify/identify.js';
import { parseInterfaces } from '../../probes/classify/usb-descriptors.js';
import { realSerial, realText, realUuid } from '../../inventory/placeholders.js';
import { rollcall } from '../rigs/process.js';
import { READER, Sysroot } from '../rigs/sysroot.js';

function usb(id: string, name: string | undefined, interfaces: string) {
  const [vendorId, productId] = id.split(':');
  return identify({ bus: 'usb', vendorId, productId, name, interfaces: interfaces.split(' ') }, []);
}

it.each([
  ['04f3:0c88', 'ELAN:ARM-M4', 'ff0000', 'id'],
  ['138a:0091', undefined, 'ff0000', 'id'],
  ['225d:0008', 'CBM-E3', '020201 0a0000', 'id'],
  ['16d1:0401', 'BioMini', 'ff0000', 'id'],
  ['0525:3424', 'V30x', 'ff0000', 'id'],
  ['1491:0020', 'FS81', 'ff0000', 'id'],
  ['080b:0002', undefined, 'ff0000', 'id'],
  ['113f:1100', 'Columbo', 'ff0000', 'id'],
  ['113f:7100', 'Five-O', 'ff0000', 'vendor'],
  ['27c6:7777', 'Goodix Fingerprint Device', '020101 0a0000', 'name'],
  ['fff0:0001', 'Finger Print Bridge', 'ff0200', 'name'],
])('%s %s with %s is a reader, by %s', (id, name, interfaces, matchedBy) => {
  expect(usb(id, name, interfaces)).toEqual({ kind: 'fingerprint', matchedBy });
});

it.each([
  ['04f3:2a1c', 'Touchscreen', '030000'],
  ['04f3:2706', undefined, '030000'],
  ['27c6:0113', undefined, '030000 ff0000'],
  ['06cb:0701', 'SVP7500', 'ffffff'],
  ['06cb:0007', 'Stick', 'ff0000'],
  ['06cb:7777', 'Synaptics TouchPad', 'ff0000'],
  ['225d:9015', 'Tablet 2', 'ffff00'],
  ['16d1:7777', 'BioStation', 'ff4201'],
  ['0763:0117', 'Trigger Finger', 'ff0000'],
  ['0f18:000a', 'Finger Lakes ProLine CCD', 'ff0000'],
  ['22c9:09e1', 'naturaSign Pad Biometric', 'ff0000'],
  ['fff0:0002', 'Fingerprint Flash Drive', '080650'],
  ['fff0:0003', 'Fingerprint Security Key', '030000'],
])('%s %s with %s is no reader', (id, name, interfaces) => {
  expect(usb(id, name, interfaces)).toBeUndefined();
});

it.each([
  ['27c6:7777', 'Goodix USB2.0 MISC', ['ff0000']],
  ['27c6:7777', undefined, ['020101', '0a0000']],
  ['2808:7777', undefined, ['dca0b0']],
  ['06cb:7777', 'Camera Bridge', ['ffffff']],
  ['16d1:7777', 'RealPass', ['ff0000']],
  ['04f3:2706', undefined, []],
])('%s %s with %j may or may not be a reader', (id, name, interfaces) => {
  const [vendorId, productId] = id.split(':');
  expect(identify({ bus: 'usb', vendorId, productId, name, interfaces }, [])).toMatchObject({
    kind: 'other',
    sensorInDoubt: true,
  });
});

it('takes no face camera in the Biometric class for a reader, in any language', () => {
  const camera = {
    name: '顔認証デバイス',
    classGuid: CLASS_GUIDS.BIOMETRIC,
    interfaces: ['0e0100'],
  };
  expect(identify({ bus: 'usb', ...camera }, [])?.kind).toBe('biometric');
});

it('gives no verdict on a possible reader until the rule that it names settles it', async () => {
  const root = new Sysroot();
  root.usb('1-4', { ...READER, id: '06cb:7777', product: 'SVP9000' });
  const check = (...more) =>
    rollcall(['check', '--require', 'fingerprint', '--sysroot', root.dir, ...more]);
  const doubt = await check('--json');
  const { verdict, requirements } = JSON.parse(doubt.stdout);
  expect(verdict).toBe('unknown');
  const [rule] = /\{.*\}/.exec(requirements[0].reason)!;
  const config = `${root.dir}/c.yaml`;
  writeFileSync(config, `rules: [${rule}]`);
  expect((await check('--config', config)).status).toBe(0);
  writeFileSync(config, `rules: [${rule.replace('fingerprint', 'other')}]`);
  expect((await check('--config', config)).status).toBe(1);
});

it("does not take a touchpad's I2C ids for a reader's USB ones", () => {
  expect(
    identify(
      { bus: 'i2c', vendorId: '04f3', productId: '3057', hardwareIds: ['ELAN1300', 'PNP0C50'] },
      [],
    ),
  ).toBeUndefined();
});

it("lets the user's rules add a reader and rule one out", async () => {
  const root = new Sysroot();
  root.usb('1-4', READER);
  root.adapter('1-2', ['ttyUSB0']);
  writeFileSync(
    `${root.dir}/c.yaml`,
    'rules:\n  - { kind: fingerprint, vendorId: 0403, namePattern: FT232* }\n  - { kind: other, productId: PID_609C }\n',
  );
  const { devices } = JSON.parse(
    (await rollcall(['scan', '--json', '--sysroot', root.dir, '--config', `${root.dir}/c.yaml`]))
      .stdout,
  );
  expect(devices).toMatchObject([
    { kind: 'fingerprint', vendorId: '0403', matchedBy: 'rule' },
    { kind: 'other', vendorId: '27c6' },
  ]);
});

it('takes placeholders for absent facts, and real values for real', () => {
  expect(
    [
      'To be filled by O.E.M.',
      'System Product Name',
      'Default string',
      ' N/A ',
      'Type2 - Board Serial Number',
      '',
    ]
      .map(realText)
      .filter(Boolean),
  ).toEqual([]);
  expect(
    ['0123456789ABCDEF', '123456789', '00000000', 'FFFFFFFF', '0001', 'Not Specified']
      .map(realSerial)
      .filter(Boolean),
  ).toEqual([]);
  expect(
    [
      '00000000-0000-0000-0000-000000000000',
      'FFFFFFFF-FFFF-FFFF-FFFF-FFFFFFFFFFFF',
      '03000200-0400-0500-0006-000700080009',
    ]
      .map(realUuid)
      .filter(Boolean),
  ).toEqual([]);
  expect([realText('System76'), realSerial('000123')]).toEqual(['System76', '000123']);
});

it('reads only whole interface descriptors from any bytes', () => {
  const bytes = fc.array(fc.constantFrom(0, 1, 2, 4, 9, 255), { maxLength: 60 });
  fc.assert(
    fc.property(bytes, (data) =>
      parseInterfaces(Buffer.from(data)).forEach(({ code }) =>
        expect(code).toMatch(/^[\da-f]{6}$/),
      ),
    ),
  );
});
