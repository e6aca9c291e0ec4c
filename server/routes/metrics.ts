import { Counter, Gauge, Registry } from 'prom-client';
import type { Call } from '../http/route.js';
import { overviewOf } from '../store/fleet.js';

export async function metrics({ db, links, reply }: Call<unknown, unknown>): Promise<string> {
  const registry = new Registry();
  const registers = [registry];
  const gauge = (name: string, help: string, ...labelNames: string[]): Gauge =>
    new Gauge({ name, help, labelNames, registers });
  const { states, missing } = await overviewOf(db);
  const { pending } = await db
    .selectFrom('deliveries')
    .select((eb) => eb.fn.countAll<number>().as('pending'))
    .executeTakeFirstOrThrow();

  const hosts = gauge('rollcall_hosts', 'Hosts in service, by state.', 'state');
  for (const [state, count] of Object.entries(states)) hosts.set({ state }, count);
  const lacking = gauge(
    'rollcall_hosts_missing',
    'Online hosts that are missing a kind of device.',
    'kind',
  );
  for (const { kind, hosts: count } of [{ kind: 'fingerprint', hosts: 0 }, ...missing])
    lacking.set({ kind }, count);
  gauge('rollcall_webhook_deliveries_pending', 'Alerts that have not been delivered.').set(pending);
  gauge('rollcall_agent_connections', 'Agents connected to this server.').set(links.ids.length);
  gauge('process_resident_memory_bytes', 'Resident memory of this server.').set(
    process.memoryUsage.rss(),
  );
  const messages = new Counter({
    name: 'rollcall_agent_messages_total',
    help: 'Messages from agents to this server.',
    labelNames: ['outcome'],
    registers,
  });
  for (const [outcome, count] of Object.entries(links.counts)) messages.inc({ outcome }, count);
  reply.type(registry.contentType);
  return registry.metrics();
}
