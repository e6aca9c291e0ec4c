// A card is opened directly, which bypasses a sound server's echo cancellation. If a server holds
// it, through that.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import type { Device } from '../../inventory/device.js';
import { messageOf } from '../../support/text.js';
import { type ServerStream, serverStreamOf, streamsOf } from './alsa-names.js';
import { openPlayer, openRecorder, silencedBy } from './alsa.js';
import { busy, type End, ENDS, Obstacle, type Route } from './route.js';

const LISTING = '/proc/asound/pcm';
const PACTL_MS = 5000;
const NO_SUCH_CARD = ['ENOENT', 'ENODEV', 'EINVAL'];
const MIXER_CONTROLS = {
  microphone: { side: 'capture', names: ['Capture', 'Mic', 'Dmic0'] },
  speaker: { side: 'playback', names: ['Master', 'Speaker', 'PCM'] },
} as const;

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';

function askServer(stream: string, end: End): ServerStream | undefined {
  try {
    const list = end === 'microphone' ? 'sources' : 'sinks';
    const env = { ...process.env, LC_ALL: 'C.UTF-8' };
    const json = execFileSync('pactl', ['--format=json', 'list', list], {
      encoding: 'utf8',
      timeout: PACTL_MS,
      env,
    });
    return serverStreamOf(json, stream);
  } catch {
    // No server, then: some other program holds the card.
    return undefined;
  }
}

function obstacleOf(error: unknown, stream: string, end: End): Obstacle {
  if (error instanceof Obstacle) return error;
  if (codeOf(error) === 'EBUSY') return busy(end);
  if (['EACCES', 'EPERM'].includes(codeOf(error)))
    return new Obstacle(
      'denied',
      `Access to the ${end} is denied. Add this user to the group "audio", and log in again.`,
    );
  return new Obstacle('unavailable', `The ${end} (${stream}) did not open: ${messageOf(error)}`);
}

function otherNames(error: unknown, stream: string, end: End, sysroot?: string): string[] {
  if (codeOf(error) === 'EBUSY') return askServer(stream, end)?.names ?? [];
  // The cards that a sysroot lists need not be this machine's.
  return sysroot && NO_SUCH_CARD.includes(codeOf(error)) ? ['default'] : [];
}

function routeOf(streams: Record<End, string>, sysroot?: string): Route {
  const opened = { ...streams };
  const cardOf = (end: End): string => streams[end].split(',')[0]!;

  const isServed = (end: End): boolean => /^(pulse|pipewire):/.test(opened[end]);
  const served = (end: End): ServerStream | undefined =>
    isServed(end) ? askServer(streams[end], end) : undefined;

  function openEnd<T>(end: End, open: (name: string) => T): T {
    let failure: unknown;
    try {
      opened[end] = streams[end];
      return open(streams[end]);
    } catch (error) {
      failure = error;
    }
    for (const name of otherNames(failure, streams[end], end, sysroot)) {
      try {
        opened[end] = name;
        return open(name);
      } catch (error) {
        if (codeOf(failure) !== 'EBUSY') failure = error;
      }
    }
    throw obstacleOf(failure, streams[end], end);
  }

  return {
    openRecorder: () => openEnd('microphone', openRecorder),
    openPlayer: () =>
      openEnd('speaker', (name) => openPlayer(name, served('speaker')?.volumes.length)),
    muted(speakerChannel) {
      for (const end of ENDS) {
        const channel = end === 'speaker' ? speakerChannel : 0;
        const server = served(end);
        if (server?.muted || server?.volumes[channel] === 0)
          return { end, setting: 'in the sound settings' };
        const { side, names } = MIXER_CONTROLS[end];
        const control = silencedBy(cardOf(end), side, names, channel);
        if (control) return { end, setting: `"${control}" in alsamixer` };
      }
      return undefined;
    },
    mayCancelEcho: () => isServed('microphone'),
    facts: () => ({ input: opened.microphone, output: opened.speaker }),
  };
}

/**
 * One for each input of the microphone's card: a jack and the built-in microphone are often two
 * streams of one card.
 */
export function routesBetween(speaker: Device, microphone: Device, sysroot?: string): Route[] {
  const listing = existsSync(LISTING) ? readFileSync(LISTING, 'utf8') : '';
  const streams = ({ name, node = '' }: Device, end: End): string[] => {
    const card = /^hw:(\d+)$/.exec(node)?.[1];
    if (card === undefined)
      throw new Error(`${name} has no ALSA card. Run with the native probes.`);
    return streamsOf(listing, Number(card), end);
  };
  const output = streams(speaker, 'speaker')[0]!;
  return streams(microphone, 'microphone').map((input) =>
    routeOf({ microphone: input, speaker: output }, sysroot),
  );
}
