import { interfaceOf, isPhysical, type ClassDevice, type SysfsProbe } from '../model.js';
import type { Kobject, KobjectReader } from '../sysfs/sysfs.js';

// V4L2 holds much besides cameras, and sysfs tells them apart only by the names of the kobject and
// its driver.
const CODEC =
  /codec|(\b|_)v?(enc|dec)(ode|oder)?(\b|_|\d)|m2m|mem2mem|jpe?g|hevc|h26[45]|vpu|venus|hantro|rkv(dec|enc)|cedrus|rpivid|coda|wave5|mfc|\biris\b/i;
const IMAGE_PROCESSOR =
  /isp(\b|_|\d|be)|\bipu\d?\b|imgu|(\b|_)(rga|ge2d|g2d|pxp|gsc|mdp\d?|vsp\d?|fdp1|vpe|dw100)(\b|_)|scaler|rotate|deinterlace/i;
/** These exist whether or not a sensor is plugged into them. */
const RECEIVER = /unicam|(\b|_)(cfe|csi\d?|isi|vin|vfe\d?)(\b|_)|cio2|isys|camss|rkcif|hdmi_?rx/i;
/**
 * The makers' part numbers, as drivers/media/i2c has them. Lens motors, flashes and bridges are
 * sub-devices too.
 */
const IMAGE_SENSOR =
  /^(imx\d{3}|o[gsvx]\d\w{2,}|gc\d\w{3}|h[im]\d\w{2,}|ar\d{4}|mt9[a-z]\d|s5[ck]\w{3}|sc\d{3}|vd5\d|vgxy|t4ka|et8ek)/i;

/** Rockchip's kernel puts the module's number and its side, back or front, before the model. */
const MODULE_PREFIX = /^m\d\d_[bf]_/;
/** The Raspberry Pi's legacy driver gives its nodes no parent, and makes one only for a real camera. */
const PI_LEGACY_NAME = /^camera\d$/;
const PI_LEGACY_DEVICE = '/devices/platform/bcm2835-camera';

/** A sensor's sub-device is named for its model and its address: `imx219 10-0010`. */
function modelOf({ attrs, carrier }: Kobject): string {
  return (attrs.name?.split(' ')[0] ?? carrier?.driver ?? '').replace(MODULE_PREFIX, '');
}

function isSubdevice({ name }: Kobject): boolean {
  return name.startsWith('v4l-subdev');
}

function isSensor(kobject: Kobject): boolean {
  return (
    isSubdevice(kobject) &&
    kobject.carrier?.subsystem !== 'platform' &&
    IMAGE_SENSOR.test(modelOf(kobject))
  );
}

function isCamera({ path, attrs, carrier }: Kobject, hasSensor: boolean): boolean {
  if (interfaceOf(path) !== undefined) return true;
  // A chip's own video devices carry the pictures of the sensor, which is already counted.
  if (hasSensor && carrier?.subsystem === 'platform') return false;
  const names = `${attrs.name ?? ''} ${carrier?.driver ?? ''}`;
  return ![CODEC, IMAGE_PROCESSOR, RECEIVER].some((pattern) => pattern.test(names));
}

/**
 * One camera has several kobjects, for frames and for metadata. A colour and an infrared one are
 * two USB interfaces.
 */
function fromVideo(source: Kobject, hasSensor: boolean): ClassDevice {
  return {
    source,
    key: interfaceOf(source.path) ?? '',
    fallbackName: source.attrs.name,
    keeps: interfaceOf(source.path) === undefined ? 'other' : undefined,
    facts: { kind: isCamera(source, hasSensor) ? 'camera' : 'system', node: `/dev/${source.name}` },
  };
}

function fromSensor(source: Kobject): ClassDevice {
  const name = modelOf(source);
  // One USB bridge may carry a colour and an infrared sensor.
  const key = interfaceOf(source.path) === undefined ? '' : name;
  return { source, key, facts: { kind: 'camera', name, node: `/dev/${source.name}` } };
}

/** Gives a Raspberry Pi's legacy camera a place on the board, so that it is not taken for software. */
function placed(kobject: Kobject): Kobject {
  if (isPhysical(kobject.name, kobject.path)) return kobject;
  const home = `${PI_LEGACY_DEVICE}/${kobject.attrs.name}`;
  const carrier = { path: home, subsystem: 'platform' };
  return { ...kobject, path: `${home}/video4linux/${kobject.name}`, carrier };
}

function read(kobject: KobjectReader): Kobject['attrs'] | undefined {
  const attrs = kobject.want('name');
  if (isPhysical(kobject.name, kobject.path)) return attrs;
  // A v4l2loopback node, which has `max_openers`, can be given any name.
  return PI_LEGACY_NAME.test(attrs.name ?? '') && !kobject.has('max_openers') ? attrs : undefined;
}

function toClassDevices(kobjects: readonly Kobject[]): ClassDevice[] {
  const sensors = kobjects.filter(isSensor);
  const videos = kobjects.filter((kobject) => !isSubdevice(kobject)).map(placed);
  return [
    ...videos.map((kobject) => fromVideo(kobject, sensors.length > 0)),
    ...sensors.map(fromSensor),
  ];
}

export const video: SysfsProbe = {
  name: 'video',
  kinds: ['camera'],
  listings: [
    {
      directory: 'class/video4linux',
      wanted: (name) => /^(video|v4l-subdev)\d+$/.test(name),
      read,
    },
  ],
  classDevices: toClassDevices,
};
