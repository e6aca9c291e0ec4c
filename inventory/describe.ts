// How a device is put into words, for the terminal and the dashboard alike.
import type { Device, Host, Port } from './device.js';
import { type Kind, KINDS } from './kinds.js';

export function usbId({
  vendorId,
  productId,
}: Pick<Device, 'vendorId' | 'productId'>): string | undefined {
  return vendorId && `${vendorId}:${productId ?? '????'}`;
}

export function sizeText(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

/** `LENOVO ThinkPad X1 Carbon 7th (20QDCTO1WW)`. */
export function machineText({
  vendor,
  model,
  modelName,
}: Pick<Host, 'vendor' | 'model' | 'modelName'>): string {
  return [vendor, modelName, modelName && model ? `(${model})` : model].filter(Boolean).join(' ');
}

const UNPROBED: Record<NonNullable<Port['probe']>, string> = {
  busy: 'busy',
  denied: 'no permission to open it',
  timeout: 'its driver did not answer',
  skipped: 'not opened',
  failed: 'could not be probed',
};

export function whyUnprobed(port: Port | undefined): string {
  return port?.probe ? UNPROBED[port.probe] : 'not probed';
}

/** What sets a device apart from others of its kind, in a few words each. */
export function details({ port, audio, node, sizeBytes, builtIn }: Device): string[] {
  return [
    port?.path,
    port?.baud?.max && `up to ${port.baud.max} baud`,
    port?.probe && whyUnprobed(port),
    audio?.direction,
    audio?.default && 'default',
    node,
    sizeBytes && sizeText(sizeBytes),
    builtIn !== undefined && (builtIn ? 'built in' : 'removable'),
  ].filter((detail) => typeof detail === 'string');
}

export function groupByKind<T extends Pick<Device, 'kind'>>(devices: readonly T[]): [Kind, T[]][] {
  return KINDS.map((kind): [Kind, T[]] => [
    kind,
    devices.filter((device) => device.kind === kind),
  ]).filter(([, group]) => group.length > 0);
}
