// libasound's streams and mixer.
import { getSystemErrorName } from 'node:util';
import koffi from 'koffi';
import { joined, Obstacle, type Player, type Recorder } from './route.js';

// From alsa/pcm.h.
const SND_PCM_STREAM_PLAYBACK = 0;
const SND_PCM_STREAM_CAPTURE = 1;
const SND_PCM_NONBLOCK = 1;
const SND_PCM_FORMAT_FLOAT_LE = 14;
const SND_PCM_ACCESS_RW_INTERLEAVED = 3;

const RATE = 48_000;
const STEREO = 2;
/** A device that takes this many, such as snd-aloop or a plugin, has no number of its own. */
const ANY_CHANNELS = 32;
/** A whole trial, where the card has room for it, so that a busy processor loses nothing. */
const BUFFER_MICROSECONDS = 4_000_000;
const PERIOD_MICROSECONDS = 50_000;
const { EAGAIN, EPIPE } = koffi.os.errno as Record<'EAGAIN' | 'EPIPE', number>;

const PROTOTYPES = {
  snd_pcm_open: '_Out_ void **pcm, const char *name, int stream, int mode',
  snd_pcm_hw_params_malloc: '_Out_ void **params',
  snd_pcm_hw_params_free: 'void *params',
  snd_pcm_hw_params_any: 'void *pcm, void *params',
  snd_pcm_hw_params_get_channels_max: 'void *params, _Out_ unsigned int *channels',
  snd_pcm_hw_params_set_access: 'void *pcm, void *params, int access',
  snd_pcm_hw_params_set_format: 'void *pcm, void *params, int format',
  snd_pcm_hw_params_set_channels: 'void *pcm, void *params, unsigned int channels',
  snd_pcm_hw_params_set_rate: 'void *pcm, void *params, unsigned int rate, int direction',
  snd_pcm_hw_params_set_buffer_time_near:
    'void *pcm, void *params, _Inout_ unsigned int *time, int *direction',
  snd_pcm_hw_params_set_period_time_near:
    'void *pcm, void *params, _Inout_ unsigned int *time, int *direction',
  snd_pcm_hw_params: 'void *pcm, void *params',
  snd_pcm_prepare: 'void *pcm',
  snd_pcm_start: 'void *pcm',
  // These two give a long, whose value here always fits an int.
  snd_pcm_readi: 'void *pcm, void *samples, unsigned long frames',
  snd_pcm_writei: 'void *pcm, void *samples, unsigned long frames',
  snd_pcm_close: 'void *pcm',
  snd_mixer_open: '_Out_ void **mixer, int mode',
  snd_mixer_attach: 'void *mixer, const char *name',
  snd_mixer_selem_register: 'void *mixer, void *options, void *classp',
  snd_mixer_load: 'void *mixer',
  snd_mixer_close: 'void *mixer',
  snd_mixer_selem_id_malloc: '_Out_ void **id',
  snd_mixer_selem_id_free: 'void *id',
  snd_mixer_selem_id_set_name: 'void *id, const char *name',
  snd_mixer_selem_get_playback_volume: 'void *element, int channel, _Out_ long *volume',
  snd_mixer_selem_get_playback_volume_range: 'void *element, _Out_ long *min, _Out_ long *max',
  snd_mixer_selem_get_capture_volume: 'void *element, int channel, _Out_ long *volume',
  snd_mixer_selem_get_capture_volume_range: 'void *element, _Out_ long *min, _Out_ long *max',
  snd_mixer_selem_get_playback_switch: 'void *element, int channel, _Out_ int *on',
  snd_mixer_selem_get_capture_switch: 'void *element, int channel, _Out_ int *on',
};
type Library = Record<keyof typeof PROTOTYPES, (...args: unknown[]) => number> & {
  snd_mixer_find_selem(mixer: unknown, id: unknown): unknown;
};

let loaded: Library | undefined;

function library(): Library {
  if (loaded) return loaded;
  let handle;
  try {
    handle = koffi.load('libasound.so.2');
  } catch {
    throw new Obstacle(
      'unavailable',
      "ALSA's library is missing. Install libasound2 (or alsa-lib), and test again.",
    );
  }
  const bound: Record<string, unknown> = {
    snd_mixer_find_selem: handle.func('void *snd_mixer_find_selem(void *mixer, void *id)'),
  };
  for (const [name, parameters] of Object.entries(PROTOTYPES)) {
    const result = /_free$|_set_name$/.test(name) ? 'void' : 'int';
    bound[name] = handle.func(`${result} ${name}(${parameters})`);
  }
  loaded = bound as Library;
  return loaded;
}

/** A negative result becomes an error with a `code`, such as EBUSY. */
function checked(result: number): number {
  if (result >= 0) return result;
  const code = getSystemErrorName(result);
  throw Object.assign(new Error(`ALSA answered ${code}.`), { code });
}

function receive(call: (out: unknown[]) => number): unknown {
  const out = [null];
  checked(call(out));
  return out[0];
}

/** Asked of the device itself, since the plug layer takes any number. */
function outputChannelsOf(name: string): number {
  const alsa = library();
  const pcm = receive((out) =>
    alsa.snd_pcm_open(out, name, SND_PCM_STREAM_PLAYBACK, SND_PCM_NONBLOCK),
  );
  const params = receive(alsa.snd_pcm_hw_params_malloc);
  try {
    checked(alsa.snd_pcm_hw_params_any(pcm, params));
    const most: [number] = [0];
    checked(alsa.snd_pcm_hw_params_get_channels_max(params, most));
    return most[0] < ANY_CHANNELS ? most[0] : STEREO;
  } finally {
    alsa.snd_pcm_hw_params_free(params);
    alsa.snd_pcm_close(pcm);
  }
}

function open(name: string, stream: number, channels: number): unknown {
  const alsa = library();
  // The plug layer converts to whatever rate, format and channels the card has.
  const pcm = receive((out) =>
    alsa.snd_pcm_open(out, `plug:{SLAVE="${name}"}`, stream, SND_PCM_NONBLOCK),
  );
  const params = receive(alsa.snd_pcm_hw_params_malloc);
  try {
    checked(alsa.snd_pcm_hw_params_any(pcm, params));
    checked(alsa.snd_pcm_hw_params_set_access(pcm, params, SND_PCM_ACCESS_RW_INTERLEAVED));
    checked(alsa.snd_pcm_hw_params_set_format(pcm, params, SND_PCM_FORMAT_FLOAT_LE));
    checked(alsa.snd_pcm_hw_params_set_channels(pcm, params, channels));
    checked(alsa.snd_pcm_hw_params_set_rate(pcm, params, RATE, 0));
    checked(alsa.snd_pcm_hw_params_set_period_time_near(pcm, params, [PERIOD_MICROSECONDS], null));
    checked(alsa.snd_pcm_hw_params_set_buffer_time_near(pcm, params, [BUFFER_MICROSECONDS], null));
    checked(alsa.snd_pcm_hw_params(pcm, params));
    if (stream === SND_PCM_STREAM_CAPTURE) checked(alsa.snd_pcm_start(pcm));
    return pcm;
  } catch (error) {
    alsa.snd_pcm_close(pcm);
    throw error;
  } finally {
    alsa.snd_pcm_hw_params_free(params);
  }
}

/** PulseAudio lets an idle device work up to two seconds ahead, and a new stream waits its turn. */
function serverSecondsOf(name: string): number {
  return name.startsWith('hw:') ? 0 : 2;
}

export function openRecorder(name: string): Recorder {
  const alsa = library();
  const pcm = open(name, SND_PCM_STREAM_CAPTURE, STEREO);
  const buffer = new Float32Array((BUFFER_MICROSECONDS / 1e6) * RATE * STEREO);
  return {
    rate: RATE,
    channels: STEREO,
    serverSeconds: serverSecondsOf(name),
    gaps: 0,
    read() {
      const frames = alsa.snd_pcm_readi(pcm, buffer, buffer.length / STEREO);
      if (frames === -EPIPE) {
        this.gaps++;
        checked(alsa.snd_pcm_prepare(pcm));
        checked(alsa.snd_pcm_start(pcm));
      }
      if (frames === -EPIPE || frames === -EAGAIN) return joined([]);
      return buffer.slice(0, checked(frames) * STEREO);
    },
    close: () => void alsa.snd_pcm_close(pcm),
  };
}

export function openPlayer(name: string, serverChannels?: number): Player {
  const alsa = library();
  const channels = serverChannels || outputChannelsOf(name);
  const pcm = open(name, SND_PCM_STREAM_PLAYBACK, channels);
  return {
    rate: RATE,
    channels,
    serverSeconds: serverSecondsOf(name),
    gaps: 0,
    write(samples) {
      const frames = alsa.snd_pcm_writei(pcm, samples, samples.length / channels);
      if (frames === -EPIPE) {
        this.gaps++;
        checked(alsa.snd_pcm_prepare(pcm));
      }
      if (frames === -EPIPE || frames === -EAGAIN) return 0;
      return checked(frames) * channels;
    },
    close: () => void alsa.snd_pcm_close(pcm),
  };
}

/** The first of these mixer controls that is off or at its lowest. A card may have no mixer. */
export function silencedBy(
  card: string,
  side: 'playback' | 'capture',
  names: readonly string[],
  channel: number,
): string | undefined {
  const alsa = library();
  const mixer = receive((out) => alsa.snd_mixer_open(out, 0));
  const id = receive(alsa.snd_mixer_selem_id_malloc);
  try {
    if (alsa.snd_mixer_attach(mixer, card) < 0) return undefined;
    if (alsa.snd_mixer_selem_register(mixer, null, null) < 0 || alsa.snd_mixer_load(mixer) < 0)
      return undefined;
    return names.find((name) => {
      alsa.snd_mixer_selem_id_set_name(id, name);
      const element = alsa.snd_mixer_find_selem(mixer, id);
      if (!element) return false;
      // Each call fails for a control that lacks that switch, volume or channel.
      const on = [1];
      if (alsa[`snd_mixer_selem_get_${side}_switch`](element, channel, on) >= 0 && on[0] === 0)
        return true;
      const volume = [0];
      const lowest = [0];
      return (
        alsa[`snd_mixer_selem_get_${side}_volume`](element, channel, volume) >= 0 &&
        alsa[`snd_mixer_selem_get_${side}_volume_range`](element, lowest, [0]) >= 0 &&
        volume[0] === lowest[0]
      );
    });
  } finally {
    alsa.snd_mixer_selem_id_free(id);
    alsa.snd_mixer_close(mixer);
  }
}
