import { messageOf } from '../../support/text.js';
import { busy, type End, Obstacle } from './route.js';
import { WASAPI } from './wasapi-abi.js';

/** Why an endpoint did not open, and what to do. */
export function obstacleOf(error: unknown, end: End): Obstacle {
  switch ((error as { hresult?: number }).hresult) {
    case WASAPI.AUDCLNT_E_DEVICE_IN_USE:
      return busy(end);
    case WASAPI.E_ACCESSDENIED:
      return new Obstacle(
        'denied',
        `Access to the ${end} is denied. In Settings, under Privacy, let desktop apps use the microphone.`,
      );
    case WASAPI.AUDCLNT_E_SERVICE_NOT_RUNNING:
      return new Obstacle(
        'unavailable',
        'The Windows Audio service is not running. Start it, and test again.',
      );
    case WASAPI.AUDCLNT_E_DEVICE_INVALIDATED:
      return new Obstacle(
        'unavailable',
        `The ${end} was unplugged or disabled. Put it back, and test again.`,
      );
    default:
      return new Obstacle('unavailable', `The ${end} did not open: ${messageOf(error)}`);
  }
}
