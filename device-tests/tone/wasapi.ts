// One endpoint's stream and volume. COM must be initialised, as reading the endpoints leaves it.
import koffi from 'koffi';
import * as core from '../../probes/windows/abi.js';
import { guidBytes, guidText, layoutOf } from '../../probes/windows/layout.js';
import { invoke, succeeded, withObject } from '../../probes/windows/native/com.js';
import { copyFrom, failure, ole32, pointerIn } from '../../probes/windows/native/win32.js';
import { joined, type Player, type Recorder, type Stream } from './route.js';
import { EXTENSIBLE, GUIDS, METHODS, STRUCTS, WASAPI } from './wasapi-abi.js';

const { IAudioClient2, IAudioRenderClient, IAudioCaptureClient, IAudioEndpointVolume } = METHODS;
const FORMAT = layoutOf(core.STRUCTS.WAVEFORMATEX);
/** Two seconds, in units of 100 ns. */
const BUFFER_DURATION = 20_000_000;

/**
 * Whether Windows agreed to bypass its effects, of which echo cancellation would remove the tones.
 */
export type Raw = { readonly raw: boolean };

/** A failure becomes an error with an `hresult`. */
function check(hresult: number): void {
  if (!succeeded(hresult)) throw Object.assign(failure('WASAPI', hresult), { hresult });
}

/** Calls a method whose last argument receives a value. */
function get(object: bigint, method: Parameters<typeof invoke>[1], ...args: unknown[]): Buffer {
  const out = Buffer.alloc(8);
  check(invoke(object, method, ...args, out));
  return out;
}

function activate(endpointId: string, iid: string): Buffer {
  const { CLSCTX_INPROC_SERVER } = core.WIN;
  const created = Buffer.alloc(8);
  const clsid = guidBytes(core.GUIDS.CLSID_MMDeviceEnumerator);
  const enumeratorIid = guidBytes(core.GUIDS.IID_IMMDeviceEnumerator);
  check(ole32.CoCreateInstance(clsid, null, CLSCTX_INPROC_SERVER, enumeratorIid, created));
  return withObject(created, (enumerator) =>
    withObject(get(enumerator, METHODS.IMMDeviceEnumerator.GetDevice, endpointId), (device) =>
      get(device, METHODS.IMMDevice.Activate, guidBytes(iid), CLSCTX_INPROC_SERVER, null),
    ),
  );
}

function askForRaw(client: bigint): boolean {
  const { size, offsets } = layoutOf(STRUCTS.AudioClientProperties);
  const properties = Buffer.alloc(size);
  properties.writeUInt32LE(size, offsets.cbSize);
  properties.writeUInt32LE(WASAPI.AUDCLNT_STREAMOPTIONS_RAW, offsets.Options);
  return succeeded(invoke(client, IAudioClient2.SetClientProperties, properties));
}

/** The engine's own format, which a shared stream always accepts. */
function mixFormat(client: bigint): Buffer {
  const pointer = pointerIn(get(client, IAudioClient2.GetMixFormat));
  const extra = copyFrom(pointer, FORMAT.size).readUInt16LE(FORMAT.offsets.cbSize);
  const format = copyFrom(pointer, FORMAT.size + extra);
  ole32.CoTaskMemFree(pointer);
  const isFloat =
    format.length >= EXTENSIBLE.size &&
    format.readUInt16LE(FORMAT.offsets.wBitsPerSample) === 32 &&
    guidText(format, EXTENSIBLE.subFormat) === GUIDS.KSDATAFORMAT_SUBTYPE_IEEE_FLOAT;
  if (!isFloat) throw new Error('The audio engine does not mix in 32-bit floating point.');
  return format;
}

function open(
  endpointId: string,
  serviceIid: string,
  wantsRaw = true,
): Stream & Raw & Record<'client' | 'service', bigint> {
  const client = pointerIn(activate(endpointId, GUIDS.IID_IAudioClient2));
  const release = (object: bigint): void => void invoke(object, core.METHODS.IUnknown.Release);
  const raw = wantsRaw && askForRaw(client);
  try {
    const format = mixFormat(client);
    check(
      invoke(
        client,
        IAudioClient2.Initialize,
        WASAPI.AUDCLNT_SHAREMODE_SHARED,
        0,
        BUFFER_DURATION,
        0,
        format,
        null,
      ),
    );
    const service = pointerIn(get(client, IAudioClient2.GetService, guidBytes(serviceIid)));
    return {
      client,
      service,
      raw,
      rate: format.readUInt32LE(FORMAT.offsets.nSamplesPerSec),
      channels: format.readUInt16LE(FORMAT.offsets.nChannels),
      gaps: 0,
      close() {
        invoke(client, IAudioClient2.Stop);
        release(service);
        release(client);
      },
    };
  } catch (error) {
    release(client);
    // A driver with no raw mode may say so only now.
    if (raw) return open(endpointId, serviceIid, false);
    throw error;
  }
}

export function openRecorder(endpointId: string): Recorder & Raw {
  const { client, service, ...stream } = open(endpointId, GUIDS.IID_IAudioCaptureClient);
  check(invoke(client, IAudioClient2.Start));
  let packets = 0;
  return {
    ...stream,
    read() {
      const chunks: Float32Array[] = [];
      while (get(service, IAudioCaptureClient.GetNextPacketSize).readUInt32LE() > 0) {
        const data = Buffer.alloc(8);
        const frames = new Uint32Array(1);
        const flags = new Uint32Array(1);
        check(invoke(service, IAudioCaptureClient.GetBuffer, data, frames, flags, null, null));
        const chunk = new Float32Array(frames[0]! * stream.channels);
        if (!(flags[0]! & WASAPI.AUDCLNT_BUFFERFLAGS_SILENT))
          new Uint8Array(chunk.buffer).set(copyFrom(pointerIn(data), chunk.byteLength));
        // The first packet follows nothing, and often has this flag.
        if (flags[0]! & WASAPI.AUDCLNT_BUFFERFLAGS_DATA_DISCONTINUITY && packets > 0) this.gaps++;
        packets++;
        check(invoke(service, IAudioCaptureClient.ReleaseBuffer, frames[0]));
        chunks.push(chunk);
      }
      return joined(chunks);
    },
  };
}

export function openPlayer(endpointId: string): Player & Raw {
  const { client, service, ...stream } = open(endpointId, GUIDS.IID_IAudioRenderClient);
  const capacity = get(client, IAudioClient2.GetBufferSize).readUInt32LE();
  let started = false;
  return {
    ...stream,
    write(samples) {
      const queued = get(client, IAudioClient2.GetCurrentPadding).readUInt32LE();
      if (started && queued === 0) this.gaps++;
      const frames = Math.min(capacity - queued, samples.length / stream.channels);
      if (frames === 0) return 0;
      const count = frames * stream.channels;
      const data = pointerIn(get(service, IAudioRenderClient.GetBuffer, frames));
      koffi.encode(data, 'float', samples.subarray(0, count), count);
      check(invoke(service, IAudioRenderClient.ReleaseBuffer, frames, 0));
      if (!started) check(invoke(client, IAudioClient2.Start));
      started = true;
      return count;
    },
  };
}

/** The balance can turn one channel down. Not every endpoint has a volume for each. */
function isChannelAtZero(volume: bigint, channel: number): boolean {
  const level = Buffer.alloc(4);
  const hresult = invoke(volume, IAudioEndpointVolume.GetChannelVolumeLevelScalar, channel, level);
  return succeeded(hresult) && level.readFloatLE() === 0;
}

export function isMuted(endpointId: string, channel?: number): boolean {
  return withObject(
    activate(endpointId, GUIDS.IID_IAudioEndpointVolume),
    (volume) =>
      get(volume, IAudioEndpointVolume.GetMute).readUInt32LE() !== 0 ||
      get(volume, IAudioEndpointVolume.GetMasterVolumeLevelScalar).readFloatLE() === 0 ||
      (channel !== undefined && isChannelAtZero(volume, channel)),
  );
}
