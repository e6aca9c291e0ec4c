// One host inside a transaction: what happens to it in memory, and what then has to be written.
import type { Insertable } from 'kysely';
import { type DeviceChange, diff, track, type TrackedDevice } from '../../inventory/diff.js';
import { MAX_DEVICES } from '../../inventory/device.js';
import { isPlumbing, type Kind } from '../../inventory/kinds.js';
import { unknownKinds } from '../../inventory/presence.js';
import type { HostState } from '../../inventory/state.js';
import { cutToBytes, plural } from '../../support/text.js';
import type { FleetEvent, State } from '../../protocol/api.js';
import { applyDelta } from '../../protocol/apply.js';
import { deviceBytes, MAX_DEVICE_BYTES } from '../../protocol/device-limits.js';
import { firmwareHash } from '../../protocol/identity-hash.js';
import type { AgentMessage } from '../../protocol/messages.js';
import { type Assigned, judge, type Policy } from '../policy.js';
import { type DecodedRow, decodeRow } from '../store/host-rows.js';
import {
  type Health,
  type HostRow,
  indexedSerial,
  type Tables,
  tagsToSet,
} from '../store/schema.js';
import { eventTime } from './event-time.js';

export type EventRow = Insertable<Tables['events']>;

export interface ChangeContext {
  readonly policy: Policy;
  readonly now: number;
  readonly holdDownMs: number;
}

function detailOf({ type, device }: DeviceChange): string | null {
  return type === 'attached' || type === 'changed' ? device.status : null;
}

/** How many bytes the changes add. Only the devices that changed are measured. */
function growthOf(before: readonly TrackedDevice[], changes: readonly DeviceChange[]): number {
  const ids = new Set(changes.map(({ device }) => device.id));
  const added = changes.filter(({ type }) => type !== 'detached').map(({ device }) => device);
  return deviceBytes(added) - deviceBytes(before.filter(({ id }) => ids.has(id)));
}

/**
 * All that can be said of a host whose agent has something to report that the server does not take.
 */
function asRefused({ host }: HostState): HostState {
  const error = "The server refused the agent's last report.";
  return { host, devices: [], probes: [{ name: 'server', status: 'failed', ms: 0, error }] };
}

export class HostChange {
  readonly row: DecodedRow;
  readonly events: EventRow[] = [];
  /** By id; undefined for one that is gone. */
  readonly changedDevices = new Map<string, TrackedDevice | undefined>();

  /** `devices` is left out for work that does not look at devices. */
  constructor(
    stored: HostRow,
    public devices: readonly TrackedDevice[] | undefined,
    private readonly context: ChangeContext,
    public deviceBytes = 0,
  ) {
    this.row = decodeRow(stored);
  }

  get #state(): HostState {
    return { host: this.row.facts, devices: this.devices!, ...this.row.report };
  }

  get #isRefused(): boolean {
    return this.row.flags.has('refused');
  }

  get assigned(): Assigned | undefined {
    return this.context.policy.for({ model: this.row.model, tags: tagsToSet(this.row.tags) });
  }

  note(
    type: FleetEvent['type'],
    detail: string | null = null,
    at = this.context.now,
    device?: TrackedDevice,
  ): void {
    this.row.last_event_at = at;
    this.events.push({
      at,
      host_id: this.row.id,
      type,
      detail,
      device_id: device?.id ?? null,
      kind: device?.kind ?? null,
      name: device?.name ?? null,
      serial: indexedSerial(device?.serialNumber),
    });
  }

  /** `serverId` is null when the host goes offline. */
  setServer(serverId: string | null, at = this.context.now): void {
    const { row } = this;
    // A refused agent comes and goes every few seconds.
    if (row.stream && (row.node === null) !== (serverId === null) && !this.#isRefused)
      this.events.push({
        at,
        host_id: row.id,
        type: serverId ? 'online' : 'offline',
        detail: null,
        device_id: null,
        kind: null,
        name: null,
        serial: null,
      });
    row.node = serverId;
    row.last_seen = at;
    this.#settle(at);
  }

  /** No later message is of a change from before `at`. */
  wasInStep(at: number): void {
    this.row.last_event_at = Math.max(this.row.last_event_at, at);
  }

  /** Makes the host unknown until a message of its is committed. */
  refuse(reason: string): void {
    const { row } = this;
    if (!row.stream || this.#isRefused) return;
    row.flags.add('refused');
    this.note('gap', `The server refused a report. ${reason}`);
    this.evaluate();
  }

  receive(message: AgentMessage): 'committed' | 'gap' | 'too-many' | 'too-large' {
    const { row } = this;
    const { now } = this.context;
    if (message.type === 'delta' && (!row.stream || message.seq > row.seq + 1)) return 'gap';
    if (message.type === 'delta' && message.seq <= row.seq)
      return message.seq === row.seq && message.mark !== row.mark ? 'gap' : 'committed';
    const before = this.#state;
    const { host, probes, check, dns, addresses, dropOuts } = message;
    const reported: HostState =
      message.type === 'delta'
        ? applyDelta(before, message)
        : {
            host: host!,
            probes: probes!,
            check: check ?? undefined,
            dns: dns ?? undefined,
            addresses,
            dropOuts: dropOuts ?? undefined,
            devices: [...new Map(message.devices.map((device) => [device.id, device])).values()],
          };
    // What a failed probe leaves unknown is what this server last knew of: the agent's disk may
    // have lost some of that.
    const seen = reported.devices.filter(({ unknown }) => !unknown);
    const state = {
      ...reported,
      devices: track(before.devices, { devices: seen, probes: reported.probes }),
    };
    if (state.devices.length > MAX_DEVICES) return 'too-many';
    const changes = diff(before.devices, state.devices);
    const growth = growthOf(before.devices, changes);
    // A host that the first release stored may be past the limit already.
    if (growth > 0 && this.deviceBytes + growth > MAX_DEVICE_BYTES) return 'too-large';
    this.deviceBytes += growth;
    row.flags.delete('refused');

    const at = eventTime(now, message.ageMs ?? 0, row.last_event_at);
    if (message.type === 'snapshot' && message.dropped)
      this.note('gap', `The agent had no room for ${plural(message.dropped, 'change')}.`, at);
    if (message.type === 'snapshot' && message.damaged)
      this.note('gap', "The agent's spool was damaged, so changes may be missing.", at);
    for (const change of changes) {
      const { type, device } = change;
      this.changedDevices.set(device.id, type === 'detached' ? undefined : device);
      if (isPlumbing(device.kind)) continue;
      this.note(type, detailOf(change), at, device);
      if (type === 'detached') row.absences[device.kind] = { since: at, was: device.name };
    }
    row.seq = message.seq;
    row.mark = message.mark;
    row.last_seen = now;
    if (message.type === 'snapshot') row.stream = message.stream;
    if (host) row.facts = host;
    // A serial number can be programmed after enrolment.
    const firmware = host && firmwareHash(host);
    if (firmware && firmware !== firmwareHash(before.host)) {
      row.firmware_mark = firmware;
      row.flags.delete('no-firmware-id');
    }
    if (probes || addresses || check !== undefined || dns !== undefined || dropOuts !== undefined)
      row.report = {
        probes: state.probes,
        check: state.check,
        dns: state.dns,
        addresses: state.addresses,
        dropOuts: state.dropOuts,
      };
    this.devices = state.devices;
    this.evaluate(at, state);
    return 'committed';
  }

  /** Works out everything that follows from the devices, the tags and the manifests. */
  evaluate(at = this.context.now, state: HostState = this.#state): void {
    const { row } = this;
    const { name, model = '', serialNumber = '' } = state.host;
    row.sort_name = name
      .toLowerCase()
      .replace(/\d+/g, (digits) => digits.padStart(8, '0'))
      .slice(0, 200);
    row.model = model;
    row.site = row.tags.site ?? '';
    row.line = row.tags.line ?? '';
    row.search =
      `${name}\n${model}\n${serialNumber}\n${row.id}${tagsToSet(row.tags)}`.toLowerCase();
    const { assigned } = this;
    const known = this.#isRefused ? asRefused(state) : state;
    row.manifest_id = assigned?.id ?? null;
    row.judged = assigned && judge(assigned, known);
    row.policy_revision = this.context.policy.revision;
    const check = row.judged ?? known.check;

    const notLacking = new Set([...unknownKinds(known), ...state.devices.map(({ kind }) => kind)]);
    const { absences } = row;
    for (const kind of Object.keys(absences) as Kind[])
      if (absences[kind]!.was === undefined && !check?.required.includes(kind))
        delete absences[kind];
    // Without a manifest, what a host has had is the best guess at what it should have.
    const missing =
      check?.missing ??
      (Object.keys(absences) as Kind[]).filter((kind) => kind !== 'other' && !notLacking.has(kind));
    for (const kind of Object.keys(absences) as Kind[])
      if (!missing.includes(kind) && state.devices.some((device) => device.kind === kind))
        delete absences[kind];
    for (const kind of missing) absences[kind] ??= { since: at };
    row.missing = missing;
    row.not_lacking = [...notLacking];
    row.device_count = state.devices.filter(({ kind }) => !isPlumbing(kind)).length;

    const verdict =
      check?.verdict ??
      (known.probes.some(({ status }) => status === 'failed') ? 'unknown' : 'unchecked');
    if (check && verdict !== row.verdict) {
      const [first] = check.requirements.filter(
        (one) => one.verdict === verdict && verdict !== 'pass',
      );
      this.note(
        'verdict',
        cutToBytes(first ? `${verdict}: ${first.name}: ${first.reason}` : verdict, 1000),
        at,
      );
    }
    row.verdict = verdict;
    this.#settle(at);
  }

  /** The state that people see, and what webhooks are due to hear. */
  #settle(at: number): void {
    const { row } = this;
    const state: State = row.node === null ? 'offline' : row.verdict;
    if (state !== row.state) {
      row.state = state;
      row.since = at;
    }
    const failing = state === 'fail' || (state === 'unchecked' && row.missing.length > 0);
    const isUnheard = state === 'offline' || this.#isRefused;
    // Unknown is neither a failure nor a recovery.
    const health: Health =
      row.retired || !row.stream || (state === 'unknown' && !isUnheard)
        ? row.alerted
        : isUnheard
          ? 'offline'
          : failing
            ? 'failing'
            : 'ok';
    if (health === row.alerting) return;
    // Going between failing and offline does not start the hold-down again, or a flapping link
    // would never be reported.
    const running = row.alerted === 'ok' ? row.alert_due : null;
    row.alerting = health;
    row.alert_due =
      health === row.alerted ? null : (running ?? this.context.now + this.context.holdDownMs);
  }
}
