import { interfaceOf, isPhysical, type ClassDevice, type SysfsProbe } from '../model.js';
import type { Kobject } from '../sysfs/sysfs.js';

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

function isSubdevice({ name }: Kobject): boolean {
  return name.startsWith('v4l-subdev');
}

function isSensor(kobject: Kobject): boolean {
  return (
    isSubdevice(kobject) &&
    kobject.carrier?.subsystem !== 'platform' &&
    IMAGE_SENSOR.test(kobject.attrs.name ?? '')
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

/** A sensor's sub-device is named for its model and its address: `imx219 10-0010`. */
function fromSensor(source: Kobject): ClassDevice {
  const name = source.attrs.name?.split(' ')[0];
  return { source, key: '', facts: { kind: 'camera', name, node: `/dev/${source.name}` } };
}

function toClassDevices(kobjects: readonly Kobject[]): ClassDevice[] {
  const sensors = kobjects.filter(isSensor);
  const videos = kobjects.filter((kobject) => !isSubdevice(kobject));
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
      wanted: (name, path) => /^(video|v4l-subdev)\d+$/.test(name) && isPhysical(name, path),
      read: (kobject) => kobject.want('name'),
    },
  ],
  classDevices: toClassDevices,
};
