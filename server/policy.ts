// The central manifests, and which applies to a host.
import { check, productFor } from '../inventory/check/check.js';
import type { CheckResult } from '../inventory/check/result.js';
import type { Device, ProbeReport } from '../inventory/device.js';
import type { Manifest } from '../inventory/manifest/model.js';
import { parseManifest } from '../inventory/manifest/parse.js';
import { refuseCommands } from '../inventory/manifest/tests.js';
import { fitsPattern, precision } from '../support/pattern.js';
import type { HostState } from '../inventory/state.js';
import type { ManifestText } from '../protocol/server-messages.js';
import { offerOf } from './first-release-manifest.js';
import type { Db } from './store/store.js';
import { fromSet, type HostRow, type Tables } from './store/schema.js';

export interface Assigned {
  readonly id: string;
  readonly text: ManifestText;
  /** The text as agents are sent it. */
  readonly offer: ManifestText;
  readonly manifest: Manifest;
}

type Source = Pick<Tables['manifests'], 'id' | 'name' | 'content' | 'model' | 'tags'>;
type Subject = Pick<HostRow, 'model' | 'tags'>;
type Rule = Assigned & { readonly model: string; readonly tags: readonly string[] };

export async function toRule(
  { id, name, content, model, tags }: Source,
  stored = false,
): Promise<Rule> {
  // The name is free text, and a dot in it must not pass for an extension.
  const text = { file: name.replaceAll('.', ' '), content };
  const manifest = await parseManifest(content, text.file, { stored });
  refuseCommands(manifest, text.file);
  const offer = offerOf(text, manifest);
  return { id, text, offer, model, tags: fromSet(tags), manifest };
}

function applies({ model, tags }: Rule, host: Subject): boolean {
  return (
    (model === '' || fitsPattern(model, host.model)) &&
    tags.every((tag) => host.tags.includes(`\n${tag}\n`))
  );
}

export class Policy {
  readonly #rules: readonly Rule[];

  /**
   * The rule with the most conditions wins, then the one with the more exact model, then the first
   * by name.
   */
  constructor(
    rules: readonly Rule[],
    readonly revision: number,
  ) {
    const weight = ({ tags, model }: Rule): number =>
      (tags.length + Number(model !== '')) * 1000 + precision(model);
    this.#rules = rules.toSorted(
      (a, b) =>
        weight(b) - weight(a) || (`${a.text.file}\0${a.id}` < `${b.text.file}\0${b.id}` ? -1 : 1),
    );
  }

  /** `known` is kept if no manifest has changed since it was read. */
  static async read(db: Db, known?: Policy): Promise<Policy> {
    const { revision } = await db.selectFrom('policy').select('revision').executeTakeFirstOrThrow();
    return known?.revision === revision
      ? known
      : new Policy(
          await Promise.all(
            (await db.selectFrom('manifests').selectAll().execute()).map((row) =>
              toRule(row, true),
            ),
          ),
          revision,
        );
  }

  with(rule: Rule): Policy {
    return new Policy([...this.#rules.filter(({ id }) => id !== rule.id), rule], NaN);
  }

  /** For an agent, which checks presence, at no stage. */
  for(host: Subject): Assigned | undefined {
    return this.#rules.find((rule) => applies(rule, host));
  }

  /**
   * For a station. Once a manifest that applies names a stage, no other stands in for the stage
   * that is asked for. Where that leaves none, or the stage is in doubt, `stages` are those on
   * offer.
   */
  forCheck(unit: Subject, stage?: string): { assigned?: Assigned; stages?: string[] } {
    const rules = this.#rules.filter((rule) => applies(rule, unit));
    const stageOf = ({ manifest }: Rule): string | undefined =>
      productFor(manifest, { id: '', name: '', model: unit.model || undefined })?.stage;
    const stages = [...new Set(rules.flatMap((rule) => stageOf(rule) ?? []))].sort();
    if (stages.length === 0) return { assigned: rules[0] };
    if (stage === undefined && stages.length > 1) return { stages };
    const assigned = rules.find((rule) => stage === undefined || stageOf(rule) === stage);
    return assigned ? { assigned } : { stages };
  }
}

/**
 * Whether a later release's word could decide how the device counts. Its kind or bus is stored as
 * `other`.
 */
function isInDoubt({ unrecognised, status }: Device, { products }: Manifest): boolean {
  if (!unrecognised) return false;
  if (unrecognised.status || unrecognised.direction || unrecognised.state || status !== 'ok')
    return true;
  const matchers = products.flatMap(({ requirements }) =>
    requirements.flatMap(({ anyOf }) => anyOf),
  );
  return matchers.some(
    ({ kind, bus }) =>
      (unrecognised.kind && kind === 'other') || (unrecognised.bus && bus === 'other'),
  );
}

function blindSpotOf({ kind, name, unrecognised }: Device): ProbeReport {
  const words = Object.entries(unrecognised ?? {}).map(([fact, word]) => `${fact} "${word}"`);
  const error = `The ${words.join(' and ')} of ${name} is from a later release. Upgrade the server.`;
  return { name: 'server', status: 'unsupported', ms: 0, error, kinds: [kind] };
}

export function judge({ manifest }: Assigned, state: HostState): CheckResult {
  const seen = state.devices.filter(({ unknown }) => !unknown);
  const doubtful = new Set(seen.filter((device) => isInDoubt(device, manifest)));
  if (doubtful.size === 0) return check(manifest, { ...state, devices: seen });
  const oneOfEachKind = new Map([...doubtful].map((device) => [device.kind, device]));
  return check(manifest, {
    ...state,
    devices: seen.filter((device) => !doubtful.has(device)),
    probes: [...state.probes, ...[...oneOfEachKind.values()].map(blindSpotOf)],
  });
}
