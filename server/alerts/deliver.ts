// Empties each channel's queue in order: what must be tried again holds back the rest, so no
// recovery overtakes its failure.
import { randomUUID } from 'node:crypto';
import type { Selectable } from 'kysely';
import { plural } from '../../support/text.js';
import type { Fleet } from '../fleet.js';
import type { Db } from '../store/store.js';
import { chunks } from '../../support/chunks.js';
import type { Tables } from '../store/schema.js';
import { type Channel, originOf, type Problem } from './channel.js';
import { sendEmail } from './email.js';
import { type Message, messageFor, type Notice, testMessage } from './message.js';
import type { Sending } from './post.js';
import { sendSlack } from './slack.js';
import { sendTeams } from './teams.js';
import { sendWebhook, webhookBody } from './webhook.js';

type Delivery = Selectable<Tables['deliveries']>;

const FOR_PEOPLE = {
  slack: sendSlack,
  teams: sendTeams,
  email: (channel: Channel, message: Message, { signal }: Sending) =>
    sendEmail(channel, message, signal),
};
const LONGEST_WAIT_MS = 15 * 60_000;
const GIVE_UP_MS = 3 * 86_400_000;
const WEBHOOKS_A_ROUND = 200;
const LARGEST_DIGEST = 10_000;
/** A burst that does not end is reported after this many times the channel's digest time. */
const LONGEST_BURST = 6;

function oldest(db: Db, channel: Channel, limit: number): Promise<Delivery[]> {
  return db
    .selectFrom('deliveries')
    .selectAll()
    .where('webhook_id', '=', channel.id)
    .orderBy('id')
    .limit(limit)
    .execute();
}

async function noteProblem(
  db: Db,
  channel: Channel,
  problem: Problem | undefined,
  dropped = 0,
): Promise<void> {
  await db
    .updateTable('webhooks')
    .set((eb) => ({ last_error: problem?.text ?? null, dropped: eb('dropped', '+', dropped) }))
    .where('id', '=', channel.id)
    .execute();
}

/**
 * Records how the message of these deliveries fared. Resolves with whether the queue may move on.
 */
async function settle(
  { db, log }: Fleet,
  channel: Channel,
  sent: Delivery[],
  problem?: Problem,
): Promise<boolean> {
  const { id, attempts } = sent[0]!;
  const expired = sent.filter(({ created_at }) => Date.now() - created_at >= GIVE_UP_MS);
  const finished = !problem || problem.final ? sent : expired;
  const dropped = problem ? finished.length : 0;
  await noteProblem(db, channel, problem, dropped);
  if (problem && dropped > 0) {
    const what = dropped === 1 ? 'an alert' : plural(dropped, 'alert');
    log.warn(
      `Gave up ${what} to ${originOf(channel)}${problem.final ? `: ${problem.text}` : ' after three days'}.`,
    );
  }
  const ids = finished.map((delivery) => delivery.id);
  for (const part of chunks(ids, 500))
    await db.deleteFrom('deliveries').where('id', 'in', part).execute();
  if (finished.length === sent.length) return true;
  const due_at = Date.now() + Math.min(LONGEST_WAIT_MS, 1000 * 2 ** attempts);
  await db
    .updateTable('deliveries')
    .set({ attempts: attempts + 1, due_at })
    .where('id', '=', id)
    .execute();
  return false;
}

async function deliverOneByOne(fleet: Fleet, channel: Channel, signal: AbortSignal): Promise<void> {
  for (const delivery of await oldest(fleet.db, channel, WEBHOOKS_A_ROUND)) {
    if (delivery.due_at > Date.now() || signal.aborted) return;
    const problem = await sendWebhook(channel, delivery.message_id, delivery.body, {
      signal,
      proxy: fleet.alertProxy,
    });
    if (!(await settle(fleet, channel, [delivery], problem))) return;
  }
}

async function isDigestDue(db: Db, channel: Channel): Promise<boolean> {
  const [first] = await oldest(db, channel, 1);
  if (!first || first.due_at > Date.now()) return false;
  const quietMs = channel.digest_seconds * 1000;
  if (Date.now() - first.created_at >= LONGEST_BURST * quietMs) return true;
  const recent = await db
    .selectFrom('deliveries')
    .select('id')
    .where('webhook_id', '=', channel.id)
    .where('created_at', '>', Date.now() - quietMs)
    .limit(1)
    .execute();
  return recent.length === 0;
}

async function deliverTo(fleet: Fleet, channel: Channel, signal: AbortSignal): Promise<void> {
  if (channel.type === 'webhook') return deliverOneByOne(fleet, channel, signal);
  if (!(await isDigestDue(fleet.db, channel))) return;
  const waiting = await oldest(fleet.db, channel, LARGEST_DIGEST);
  if (waiting.length === 0 || signal.aborted) return;
  const notices = waiting.map(({ body }) => JSON.parse(body) as Notice);
  const message = messageFor(notices, fleet.dashboardUrl());
  const problem = await FOR_PEOPLE[channel.type](channel, message, {
    signal,
    proxy: fleet.alertProxy,
  });
  await settle(fleet, channel, waiting, problem);
}

export async function deliverAlerts(fleet: Fleet, signal: AbortSignal): Promise<void> {
  const channels = await fleet.db.selectFrom('webhooks').selectAll().execute();
  // All must have ended before the next round, or one that is still being sent would be sent twice.
  const outcomes = await Promise.allSettled(
    channels.map((channel) => deliverTo(fleet, channel, signal)),
  );
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
}

/** Sends a test at once, past the queue, and never again. */
export async function sendTest(
  fleet: Fleet,
  channel: Channel,
  signal: AbortSignal,
): Promise<Problem | undefined> {
  const sending = { signal, proxy: fleet.alertProxy };
  const problem =
    channel.type === 'webhook'
      ? await sendWebhook(channel, randomUUID(), webhookBody('test', {}, Date.now()), sending)
      : await FOR_PEOPLE[channel.type](channel, testMessage(fleet.dashboardUrl()), sending);
  await noteProblem(fleet.db, channel, problem);
  return problem;
}
