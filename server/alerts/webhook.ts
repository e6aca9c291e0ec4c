// A webhook for programs, signed as the Standard Webhooks specification has it.
import { createHmac } from 'node:crypto';
import { isoTime } from '../store/schema.js';
import type { Channel, Problem } from './channel.js';
import { postJson, type Sending } from './post.js';

/**
 * These speak of the receiver, not of one message: it may be in mid-deployment, and would refuse
 * the next one too.
 */
const RECEIVER_NOT_READY = [401, 403, 404, 405, 407];

export function webhookBody(type: string, data: object, now: number): string {
  return JSON.stringify({ type, timestamp: isoTime(now), data });
}

export async function sendWebhook(
  { url, secret }: Channel,
  id: string,
  body: string,
  sending: Sending,
): Promise<Problem | undefined> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const signature = createHmac('sha256', Buffer.from(secret.replace('whsec_', ''), 'base64'))
    .update(`${id}.${timestamp}.${body}`)
    .digest('base64');
  const problem = await postJson(url, body, sending, {
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${signature}`,
  });
  if (problem?.status && RECEIVER_NOT_READY.includes(problem.status))
    return { ...problem, final: false };
  return problem;
}
