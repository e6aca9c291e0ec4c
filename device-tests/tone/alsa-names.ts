// Which of ALSA's names lead to a card's microphone and speaker.
import type { End } from './route.js';

/**
 * A DSP offers what it plays as an input too, which would pass with no speaker and no microphone.
 */
const NO_MICROPHONE = /echo|reference|feedback/i;
const NO_SPEAKER = /hdmi|displayport|digital|iec958|spdif/i;
const SPEAKER = /speaker/i;

/** A card's streams, the likeliest first, from the text of /proc/asound/pcm. */
export function streamsOf(listing: string, card: number, end: End): string[] {
  const side = end === 'microphone' ? ': capture ' : ': playback ';
  const lines = listing
    .split('\n')
    .filter((line) => Number.parseInt(line) === card && line.includes(side));
  const likely =
    end === 'microphone'
      ? lines.filter((line) => !NO_MICROPHONE.test(line))
      : [
          ...lines.filter((line) => SPEAKER.test(line)),
          ...lines.filter((line) => !NO_SPEAKER.test(line)),
        ];
  if (likely.length === 0) return [`hw:${card},0`];
  return [...new Set(likely)].map((line) => `hw:${card},${Number.parseInt(line.split('-')[1]!)}`);
}

interface ServerDevice {
  readonly name: string;
  readonly mute?: boolean;
  /** By the channel's position, such as `front-left`. */
  readonly volume?: Readonly<Record<string, { readonly value: number }>>;
  readonly properties?: Readonly<Record<string, string>>;
}

export interface ServerStream {
  /** Under PulseAudio's and PipeWire's plugins. */
  readonly names: string[];
  readonly muted: boolean;
  /** One for each of its channels. */
  readonly volumes: number[];
}

/**
 * A card's stream as a sound server offers it, from pactl's JSON list of sources or sinks. The
 * server's default would not do: it may be another microphone, or a monitor of the speaker.
 */
export function serverStreamOf(json: string, stream: string): ServerStream | undefined {
  const served = (JSON.parse(json) as ServerDevice[]).find(
    ({ name, properties = {} }) =>
      `hw:${properties['alsa.card']},${properties['alsa.device']}` === stream &&
      properties['device.class'] !== 'monitor' &&
      !name.endsWith('.monitor') &&
      // ALSA would read other characters as its own syntax.
      /^[\w.-]+$/.test(name),
  );
  return (
    served && {
      names: [`pulse:${served.name}`, `pipewire:NODE=${served.name}`],
      muted: served.mute === true,
      volumes: Object.values(served.volume ?? {}).map(({ value }) => value),
    }
  );
}
