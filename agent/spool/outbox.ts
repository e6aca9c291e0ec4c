import { randomBytes } from 'node:crypto';
import { diff, track } from '../../inventory/diff.js';
import { sameData } from '../../support/same-data.js';
import { type HostState, sameProbes } from '../../inventory/state.js';
import { applyDelta } from '../../protocol/apply.js';
import type { AgentMessage, Delta } from '../../protocol/messages.js';
import type { Position } from '../../protocol/server-messages.js';
import { ageAmong, type Moment, thisMoment } from './age.js';
import type { Spool } from './spool.js';
import { asUnknown, fitsLimits } from '../central/within-limits.js';

const SPOOL_LIMITS = { changes: 10_000, bytes: 16 * 2 ** 20 };

/** The state before the oldest change that is still kept. */
export interface Base {
  readonly stream: string;
  readonly seq: number;
  readonly mark: string;
  readonly state: HostState;
  /**
   * Changes that were folded into it for lack of room, and that the server has not been told of.
   */
  readonly dropped: number;
  /** The spool was found damaged, and the server has not been told. */
  readonly damaged?: true;
}

export interface Change extends Moment {
  readonly delta: Delta;
}

const random = (): string => randomBytes(9).toString('base64url');
const changed = <T>(before: T | undefined, after: T | undefined): T | null | undefined =>
  sameData(before, after) ? undefined : (after ?? null);

/**
 * The numbered changes that the server has not acknowledged, and the state that they start from.
 */
export class Outbox {
  #base: Base | undefined;
  #latest: HostState | undefined;
  #pending: (Change & { bytes: number })[] = [];
  #bytes = 0;
  /**
   * The number of the first state that this run saw for itself. Earlier ones come from the disk.
   */
  #firstSeen: number | undefined;
  /** Damage took the base too, so the first one that is made tells of it. */
  readonly #lostBase: boolean;

  constructor(
    private readonly spool?: Spool,
    private readonly onDrop?: () => void,
    private readonly limits = SPOOL_LIMITS,
    private readonly now = thisMoment,
  ) {
    const { base, changes = [], isDamaged = false } = spool?.read() ?? {};
    this.#lostBase = isDamaged && !base;
    this.#base = base;
    this.#latest = base?.state;
    for (const change of changes) this.#keep(change, applyDelta(this.#latest!, change.delta));
  }

  get #seq(): number {
    return (this.#base?.seq ?? 0) + this.#pending.length;
  }

  #keep(change: Change, state: HostState): void {
    const bytes = JSON.stringify(change).length;
    this.#pending.push({ ...change, bytes });
    this.#bytes += bytes;
    this.#latest = state;
  }

  #fold(upTo: number): void {
    for (const { delta, bytes } of this.#pending.splice(0, Math.max(0, upTo - this.#base!.seq))) {
      this.#base = {
        ...this.#base!,
        seq: delta.seq,
        mark: delta.mark,
        state: applyDelta(this.#base!.state, delta),
      };
      this.#bytes -= bytes;
    }
  }

  /**
   * The change is on disk when this returns, unless the disk refuses it. Gives false for a state
   * with more devices than the server takes, which is recorded as unknown.
   */
  record(state: HostState): boolean {
    const before = this.#latest?.host.id === state.host.id ? this.#latest.devices : [];
    const fits = fitsLimits(track(before, state));
    this.#record(fits ? state : asUnknown(state, before));
    this.#firstSeen ??= this.#seq;
    return fits;
  }

  /**
   * Gives up the changes that lead to the present state, after the server has refused one of them
   * for its size.
   */
  skipToPresent(): void {
    if (this.#pending.length > 0) this.#drop(this.#pending.length);
  }

  #drop(count: number): void {
    this.#fold(this.#base!.seq + count);
    this.#base = { ...this.#base!, dropped: this.#base!.dropped + count };
    this.spool?.rewrite(this.#base, this.#pending);
  }

  #record(state: HostState): void {
    const before = this.#latest;
    if (before?.host.id !== state.host.id) {
      this.#pending = [];
      this.#bytes = 0;
      this.#latest = state;
      this.#firstSeen = 0;
      const damaged = (this.#lostBase && !before) || undefined;
      this.#base = { stream: random(), seq: 0, mark: random(), state, dropped: 0, damaged };
      return this.spool?.rewrite(this.#base, []);
    }
    // An agent that has just started does not know what a failed probe saw in its last run.
    const devices = track(before.devices, state);
    const changes = diff(before.devices, devices);
    const rest = {
      host: changed(before.host, state.host) ?? undefined,
      probes: sameProbes(before.probes, state.probes) ? undefined : state.probes,
      check: changed(before.check, state.check),
      dns: changed(before.dns, state.dns),
      // An agent that has yet to learn its addresses leaves the last ones standing.
      addresses: changed(before.addresses, state.addresses) ?? undefined,
      dropOuts: changed(before.dropOuts, state.dropOuts),
    };
    if (changes.length === 0 && Object.values(rest).every((part) => part === undefined)) return;
    const upsert = changes.flatMap(({ type, device }) => (type === 'detached' ? [] : device));
    const remove = changes.flatMap(({ type, device }) => (type === 'detached' ? device.id : []));
    const change = {
      ...this.now(),
      delta: {
        type: 'delta' as const,
        seq: this.#seq + 1,
        mark: random(),
        upsert,
        remove,
        ...rest,
      },
    };
    this.#keep(change, { ...state, devices });
    if (this.#pending.length <= this.limits.changes && this.#bytes <= this.limits.bytes)
      return this.spool?.append(change, this.#base!, this.#pending);
    // A tenth at a time, so that a full spool is not rewritten for every change.
    this.#drop(Math.ceil(this.#pending.length / 10));
    this.onDrop?.();
  }

  acknowledge(seq: number): void {
    if (!this.#base || seq < this.#base.seq) return;
    this.#fold(seq);
    const { damaged, ...base } = this.#base;
    this.#base = { ...base, dropped: 0 };
    if (damaged) this.spool?.rewrite(this.#base, this.#pending);
    else if (this.#pending.length === 0) this.spool?.tidy(this.#base);
  }

  /**
   * Where sending starts for a server at this position: after it, or else with a snapshot of the
   * base.
   */
  resume({ stream, seq, mark }: Position): number {
    const base = this.#base!;
    if (stream !== base.stream || seq < base.seq) return base.seq - 1;
    if (
      mark &&
      mark === (seq === base.seq ? base.mark : this.#pending[seq - base.seq - 1]?.delta.mark)
    ) {
      if (!base.damaged) {
        this.acknowledge(seq);
        return seq;
      }
      // Only a snapshot can tell of the damage.
      this.#fold(seq);
      return seq - 1;
    }
    // The server has changes that this disk has lost. A state from before those would undo them,
    // and report as absent a device that is there.
    this.#fold(Math.min(this.#firstSeen ?? Infinity, seq));
    return this.#base!.seq - 1;
  }

  /** The message that follows the one numbered `seq`. */
  after(seq: number): AgentMessage | undefined {
    if (!this.#base) return undefined;
    const { state, dropped, ...position } = this.#base;
    const change = this.#pending[Math.max(0, seq - position.seq)];
    // The base is as old as the change after it, or older.
    const ageMs = change && ageAmong(change, this.#pending, this.now());
    if (seq < position.seq)
      return { type: 'snapshot', ...position, ...state, ageMs, dropped: dropped || undefined };
    return change && { ...change.delta, ageMs };
  }
}
