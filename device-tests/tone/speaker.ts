import { type Device, isVirtual } from '../../inventory/device.js';

/**
 * The unit's own speaker. A virtual output plays only to a virtual microphone: it makes no sound.
 */
export function speakerFor(microphone: Device, devices: readonly Device[]): Device | undefined {
  const hasInput = ({ node }: Device): boolean =>
    devices.some((other) => other.audio?.direction === 'input' && other.node === node);
  // The weightiest first. On Linux, a card with no input is most often a graphics adapter's HDMI
  // sound.
  const preferences: ((output: Device) => boolean)[] = [
    (output) => isVirtual(output) === isVirtual(microphone),
    ({ roles }) => roles === undefined || roles.includes('speaker'),
    (output) => output.bus !== 'usb' && hasInput(output),
    ({ node }) => node === microphone.node,
    ({ audio }) => audio?.default === true,
  ];
  let outputs = devices.filter(
    (device) =>
      device.audio?.direction === 'output' &&
      device.status === 'ok' &&
      (isVirtual(microphone) || !isVirtual(device)),
  );
  for (const isPreferred of preferences) {
    if (outputs.some(isPreferred)) outputs = outputs.filter(isPreferred);
  }
  return outputs[0];
}
