// Paths are relative, so that a server behind a proxy can live below a prefix.
export const AGENT_PATH = 'api/v1/agent';
export const ENROLL_PATH = 'api/v1/enroll';
export const IDENTIFIERS_PATH = 'api/v1/identifiers';
export const LEAVE_PATH = 'api/v1/leave';
export const RESULTS_PATH = 'api/v1/results';
export const STANDING_PATH = 'api/v1/unit/standing';
export const ASSIGNED_MANIFEST_PATH = 'api/v1/manifests/assigned';
export const SERVER_PROOF_PATH = 'api/v1/server-proof';
export const WHOAMI_PATH = 'api/v1/whoami';
export const LIVE_PATH = 'api/v1/live';

/** The WebSocket subprotocol. A change that an older peer could misread gets a new one. */
export const AGENT_PROTOCOL = 'rollcall.v1';

export const MAX_MESSAGE_BYTES = 4 * 1024 * 1024;
export const HEARTBEAT_MS = 30_000;

/**
 * Something that seems to have waited longer in a spool was timed by a clock that had been reset.
 */
export const MAX_BELIEVED_AGE_MS = 365 * 86_400_000;

export const MESSAGES_PER_SECOND = 200;
export const MESSAGE_BURST = 500;

/** A message counts once against the rate, and once more for each 16 KiB. */
export function messageCost(bytes: number): number {
  return 1 + bytes / 16_384;
}

export const CLOSE = {
  tooLong: 1009,
  invalid: 4400,
  revoked: 4401,
  clone: 4409,
  tooFast: 4429,
} as const;

/** The HTTP status of an enrolment whose id may be another machine's. The agent takes a new id. */
export const ID_TAKEN = 412;

/** A request that is authorised by a cookie, and changes anything, must have this header. */
export const CSRF_HEADER = 'x-rollcall-request';
