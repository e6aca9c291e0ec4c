// Alerts that a line is about to stop filing its records, or has stopped.
import { tokenHash } from '../../protocol/token-hash.js';
import type { Refusal } from '../http/route.js';
import { tagsToSet } from '../store/schema.js';
import type { Db } from '../store/store.js';
import { findToken, hasExpired, listExpiringTokens, tagsOf } from '../store/tokens.js';
import { noticeOf } from './message.js';
import { queueAlertOnce } from './queue.js';

/** A station tries a refused record again and again. */
const REFUSALS_QUIET_MS = 6 * 3_600_000;

export async function raiseExpiringTokens(db: Db): Promise<void> {
  for (const { expired, ...token } of await listExpiringTokens(db)) {
    if (expired) continue;
    const { id, name, tags, expiresAt } = token;
    const title = `The token "${name || id}" expires soon${tags.line ? ` on line ${tags.line}` : ''}`;
    const details = [
      `From ${new Date(expiresAt).toUTCString()}, its stations cannot file test records.`,
      'Make a new token under Settings, and give it to them.',
    ];
    const notice = noticeOf('token.expiring', title, details, 'settings');
    await queueAlertOnce(db, `expiring ${id}`, 0, { notice, data: { token }, tags });
  }
}

/**
 * All tokens that the server does not know count as one, and so do the agents of a line. A stranger
 * can therefore neither cause a flood nor silence the alert for a token that is known.
 */
export async function raiseRefusedFiling(db: Db, refusal: Refusal): Promise<void> {
  const { secret, address } = refusal;
  if (!secret) return;
  const token = await findToken(db, 'hash', tokenHash(secret));
  const tags = token ? await tagsOf(db, token) : {};
  const { site = '', line = '' } = tags;
  let reason = refusal.reason;
  let source = 'unknown';
  let sender = address;
  if (!token) {
    reason = 'The token is unknown or revoked.';
  } else if (token.host_id) {
    source = `agents ${tagsToSet({ site, line })}`;
    sender = `${address}, by the host ${token.host_id}`;
  } else {
    source = token.parent_id ?? token.id;
    sender = `${address}, with the token "${token.name || token.id}"`;
    if (hasExpired(token)) reason = 'The token has expired.';
  }
  const title = `A test record was refused${line ? ` on line ${line}` : ''}`;
  await queueAlertOnce(db, `refused ${source}`, Date.now() - REFUSALS_QUIET_MS, {
    notice: noticeOf('filing.refused', title, [reason, `Sent from ${sender}`], 'settings'),
    data: { reason, address, token: token && { id: token.id, name: token.name, tags } },
    tags,
  });
}
