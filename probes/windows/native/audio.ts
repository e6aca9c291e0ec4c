import koffi from 'koffi';
import { FLAGS, GUIDS, meanings, METHODS, STRUCTS, WIN } from '../abi.js';
import type { AudioEndpoint } from '../facts.js';
import { guidBytes, layoutOf, wideStrings } from '../layout.js';
import { invoke, receive, succeeded, withObject } from './com.js';
import { copyFrom, failure, ole32, pointerIn, propertyKey, winmm } from './win32.js';

const { IMMDeviceEnumerator, IMMDeviceCollection, IMMDevice, IPropertyStore } = METHODS;
const VARIANT = layoutOf(STRUCTS.PROPVARIANT);
const BLOB = layoutOf(STRUCTS.BLOB).offsets;
const FORMAT = layoutOf(STRUCTS.WAVEFORMATEX).offsets;
const VALUE = VARIANT.offsets.pwszVal;
const FLOWS = { input: WIN.eCapture, output: WIN.eRender } as const;
/** Not `DEVICE_STATE_NOTPRESENT`: Windows remembers every endpoint that it has ever had. */
const STATES: Record<number, AudioEndpoint['state']> = {
  [WIN.DEVICE_STATE_ACTIVE]: 'active',
  [WIN.DEVICE_STATE_DISABLED]: 'disabled',
  [WIN.DEVICE_STATE_UNPLUGGED]: 'unplugged',
};
const STATE_MASK = WIN.DEVICE_STATE_ACTIVE | WIN.DEVICE_STATE_DISABLED | WIN.DEVICE_STATE_UNPLUGGED;

let comReady = false;

function idOf(device: bigint): string {
  const text = pointerIn(
    receive('IMMDevice::GetId', (out) => invoke(device, IMMDevice.GetId, out)),
  );
  try {
    return koffi.decode.string16(text);
  } finally {
    ole32.CoTaskMemFree(text);
  }
}

function property<T>(
  store: bigint,
  key: Buffer,
  type: number,
  read: (variant: Buffer) => T,
): T | undefined {
  const variant = Buffer.alloc(VARIANT.size);
  try {
    return succeeded(invoke(store, IPropertyStore.GetValue, key, variant)) &&
      variant.readUInt16LE(VARIANT.offsets.vt) === type
      ? read(variant)
      : undefined;
  } finally {
    ole32.PropVariantClear(variant);
  }
}

function textIn(variant: Buffer): string {
  return koffi.decode.string16(pointerIn(variant, VALUE));
}

function formatIn(variant: Buffer): Pick<AudioEndpoint, 'channels' | 'formats'> {
  if (variant.readUInt32LE(VALUE + BLOB.cbSize) < FORMAT.cbSize) return {};
  const format = copyFrom(pointerIn(variant, VALUE + BLOB.pBlobData), FORMAT.cbSize);
  const channels = format.readUInt16LE(FORMAT.nChannels);
  return {
    channels,
    formats: [
      `${format.readUInt32LE(FORMAT.nSamplesPerSec)}/${format.readUInt16LE(FORMAT.wBitsPerSample)}/${channels}`,
    ],
  };
}

function describe(device: bigint): Omit<AudioEndpoint, 'direction'> {
  const state =
    STATES[
      receive('IMMDevice::GetState', (out) =>
        invoke(device, IMMDevice.GetState, out),
      ).readUInt32LE()
    ];
  return withObject(
    receive('IMMDevice::OpenPropertyStore', (out) =>
      invoke(device, IMMDevice.OpenPropertyStore, WIN.STGM_READ, out),
    ),
    (store) => ({
      endpointId: idOf(device),
      state,
      name: property(store, propertyKey('PKEY_Device_FriendlyName'), WIN.VT_LPWSTR, textIn),
      formFactor: property(
        store,
        propertyKey('PKEY_AudioEndpoint_FormFactor'),
        WIN.VT_UI4,
        (variant) => variant.readUInt32LE(VALUE),
      ),
      jackSubType: property(
        store,
        propertyKey('PKEY_AudioEndpoint_JackSubType'),
        WIN.VT_LPWSTR,
        textIn,
      ),
      ...property(store, propertyKey('PKEY_AudioEngine_DeviceFormat'), WIN.VT_BLOB, formatIn),
    }),
  );
}

function endpointsOf(enumerator: bigint, direction: AudioEndpoint['direction']): AudioEndpoint[] {
  const chosen = Buffer.alloc(8);
  const defaultId =
    succeeded(
      invoke(
        enumerator,
        IMMDeviceEnumerator.GetDefaultAudioEndpoint,
        FLOWS[direction],
        WIN.eConsole,
        chosen,
      ),
    ) && withObject(chosen, idOf);
  return withObject(
    receive('EnumAudioEndpoints', (out) =>
      invoke(enumerator, IMMDeviceEnumerator.EnumAudioEndpoints, FLOWS[direction], STATE_MASK, out),
    ),
    (collection) => {
      const length = receive('IMMDeviceCollection::GetCount', (out) =>
        invoke(collection, IMMDeviceCollection.GetCount, out),
      ).readUInt32LE();
      return Array.from({ length }, (_, index) =>
        withObject(
          receive('IMMDeviceCollection::Item', (out) =>
            invoke(collection, IMMDeviceCollection.Item, index, out),
          ),
          describe,
        ),
      )
        .filter(({ state }) => state)
        .map((endpoint) => ({
          ...endpoint,
          direction,
          default: endpoint.endpointId === defaultId,
        }));
    },
  );
}

function readCoreAudio(): AudioEndpoint[] {
  // Once for the thread's life. If the program has chosen another apartment, that one serves as
  // well.
  if (!comReady) ole32.CoInitializeEx(null, WIN.COINIT_MULTITHREADED);
  comReady = true;
  const clsid = guidBytes(GUIDS.CLSID_MMDeviceEnumerator);
  const iid = guidBytes(GUIDS.IID_IMMDeviceEnumerator);
  return withObject(
    receive('Creating IMMDeviceEnumerator', (out) =>
      ole32.CoCreateInstance(clsid, null, WIN.CLSCTX_INPROC_SERVER, iid, out),
    ),
    (enumerator) => [...endpointsOf(enumerator, 'input'), ...endpointsOf(enumerator, 'output')],
  );
}

/** WinMM cuts names at 31 characters, and knows only the devices that are active. */
function readWinMm(): AudioEndpoint[] {
  const sides = [
    ['input', winmm.waveInGetNumDevs, winmm.waveInGetDevCapsW, layoutOf(STRUCTS.WAVEINCAPSW)],
    ['output', winmm.waveOutGetNumDevs, winmm.waveOutGetDevCapsW, layoutOf(STRUCTS.WAVEOUTCAPSW)],
  ] as const;
  return sides.flatMap(([direction, count, getCaps, { size, offsets }]) =>
    Array.from({ length: count() }, (_, index) => {
      const caps = Buffer.alloc(size);
      const code = getCaps(index, caps, size);
      if (code !== 0) throw failure(`Reading WinMM ${direction} ${index}`, code);
      const formats = meanings<string>(FLAGS.wave, caps.readUInt32LE(offsets.dwFormats));
      return {
        direction,
        name: wideStrings(caps, offsets.szPname, offsets.dwFormats)[0],
        channels: caps.readUInt16LE(offsets.wChannels),
        formats,
      };
    }),
  );
}

export function readEndpoints(): AudioEndpoint[] {
  try {
    return readCoreAudio();
  } catch (error) {
    const endpoints = readWinMm();
    // WinMM also counts none when the audio service is down.
    if (endpoints.length === 0) throw error;
    return endpoints;
  }
}
