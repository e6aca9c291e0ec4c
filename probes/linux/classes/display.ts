import { isPhysical, type ClassDevice, type SysfsProbe } from '../model.js';
import type { Kobject } from '../sysfs/sysfs.js';

/**
 * The picture that firmware set up. Its connector says `connected` whether or not there is a
 * screen.
 */
const BOOT_FRAME_BUFFER = /\b((simple|efi|vesa|coreboot)(-framebuffer|drm)|ofdrm|of-display)\b/;

function isBootFrameBuffer({ path, carrier }: Kobject): boolean {
  return BOOT_FRAME_BUFFER.test(`${path} ${carrier?.driver ?? ''}`);
}

/** By the connector's type, as drivers/gpu/drm/drm_connector.c names it. */
function isBuiltIn(connector: string): boolean | undefined {
  if (/^(Unknown|Virtual)-/.test(connector)) return undefined;
  return /^(eDP|LVDS|DSI|DPI|SPI)-/.test(connector);
}

/**
 * EDID's base block ends in four 18-byte descriptors; the one tagged 0xfc holds the model's name.
 */
function modelOf(edidHex = ''): string | undefined {
  const edid = Buffer.from(edidHex, 'hex');
  const at = [54, 72, 90, 108].find(
    (start) => edid.toString('hex', start, start + 4) === '000000fc',
  );
  return at ? edid.toString('latin1', at + 5, at + 18).split('\n')[0] : undefined;
}

/**
 * The displays are the connected screens. Their adapter is listed apart, so that it cannot stand in
 * for a loose panel.
 */
function toClassDevices(source: Kobject): ClassDevice[] {
  const connector = source.name.replace(/^card\d+-/, '');
  const adapter: ClassDevice = {
    source,
    key: '',
    fallbackName: 'Graphics adapter',
    facts: { kind: 'other' },
  };
  if (source.attrs.status !== 'connected') return [adapter];
  const name = source.attrs.model ?? `Display on ${connector}`;
  return [
    adapter,
    {
      source,
      key: connector,
      facts: {
        kind: 'display',
        name,
        node: connector,
        builtIn: isBuiltIn(connector),
        vendorId: undefined,
        productId: undefined,
        manufacturer: undefined,
      },
    },
  ];
}

export const display: SysfsProbe = {
  name: 'display',
  kinds: ['display', 'other'],
  listings: [
    {
      directory: 'class/drm',
      wanted: (name, path) => /^card\d+-(?!Writeback)/.test(name) && isPhysical(name, path),
      read: (kobject) => ({ ...kobject.need('status'), model: modelOf(kobject.hex('edid')) }),
    },
  ],
  classDevices: (kobjects) =>
    kobjects.filter((kobject) => !isBootFrameBuffer(kobject)).flatMap(toClassDevices),
};
