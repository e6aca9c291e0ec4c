// The very endpoints are opened, never the defaults.
import type { Device } from '../../inventory/device.js';
import { readEndpoints } from '../../probes/windows/native/audio.js';
import { printable } from '../../support/text.js';
import { type End, ENDS, type Route } from './route.js';
import { obstacleOf } from './wasapi-errors.js';
import { isMuted, openPlayer, openRecorder, type Raw } from './wasapi.js';

/**
 * Windows numbers like-named devices, so that a name is one endpoint's alone unless someone has
 * renamed it.
 */
function endpointIdOf({ name, audio }: Device): string {
  const named = readEndpoints().filter(
    (endpoint) =>
      endpoint.direction === audio?.direction &&
      endpoint.state === 'active' &&
      printable(endpoint.name ?? '').trim() === printable(name).trim(),
  );
  if (named.length > 1)
    throw new Error(`Two devices are named ${name}. Rename one in the Sound settings.`);
  const endpointId = named[0]?.endpointId;
  if (!endpointId)
    throw new Error(
      `Windows has no active endpoint named ${name}. Enable it in the Sound settings.`,
    );
  return endpointId;
}

export function routesBetween(speaker: Device, microphone: Device): Route[] {
  const ids = { microphone: endpointIdOf(microphone), speaker: endpointIdOf(speaker) };
  const raw = { microphone: false, speaker: false };

  function openEnd<T extends Raw>(end: End, open: (endpointId: string) => T): T {
    try {
      const stream = open(ids[end]);
      raw[end] = stream.raw;
      return stream;
    } catch (error) {
      throw obstacleOf(error, end);
    }
  }

  const route: Route = {
    openRecorder: () => openEnd('microphone', openRecorder),
    openPlayer: () => openEnd('speaker', openPlayer),
    muted(channel) {
      const end = ENDS.find((one) => isMuted(ids[one], one === 'speaker' ? channel : undefined));
      return end && { end, setting: 'in the Sound settings' };
    },
    facts: () => ({ rawInput: raw.microphone, rawOutput: raw.speaker }),
    // Raw mode keeps a driver's always-on processing, though not the effects that gate noise.
    mayCancelEcho: (leaving) => leaving === 'unheard' || !raw.microphone,
  };
  return [route];
}
