// Which product's rows apply to a unit, and its verdict as a whole.
import { type Device, type Host, isFaulty, isVirtual } from '../device.js';
import { type Kind, KINDS } from '../kinds.js';
import type { Manifest, Product, Requirement } from '../manifest/model.js';
import { needsRun } from '../manifest/tests.js';
import { fitsPattern, precision } from '../../support/pattern.js';
import { explainBroken } from './explain.js';
import { fit } from './fit.js';
import { judgeHost } from './host-rows.js';
import { type Facts, judge } from './judge.js';
import { type CheckResult, cutToLimit, type RequirementResult, worstOf } from './result.js';

/**
 * The products whose model fits best: a longer pattern, not counting its wildcards, beats a shorter
 * one.
 */
function productsFor({ products }: Manifest, { model }: Host): Product[] {
  const given = model?.replace(/\s+/g, ' ');
  const scores = products.map(({ models }) =>
    models.length === 0
      ? 0
      : Math.max(
          -1,
          ...models.filter((pattern) => fitsPattern(pattern, given ?? '')).map(precision),
        ),
  );
  return products.filter(
    (_, index) => scores[index]! >= 0 && scores[index] === Math.max(...scores),
  );
}

/** Undefined unless exactly one product is for this host. */
export function productFor(manifest: Manifest, host: Host): Product | undefined {
  const fitting = productsFor(manifest, host);
  return fitting.length === 1 ? fitting[0] : undefined;
}

/**
 * The rates that rows ask of a port. A `baud` requirement is the request to open the ports that it
 * could apply to.
 */
export function ratesAskedOf(manifest: Manifest, device: Device, host: Host): number[] {
  const matchers = productsFor(manifest, host).flatMap(({ requirements }) =>
    requirements.flatMap(({ anyOf }) => anyOf),
  );
  const rates = matchers.flatMap(({ baud, ...rest }) =>
    baud !== undefined && fit([rest], device) !== 'no' ? baud : [],
  );
  return [...new Set(rates)];
}

function noProduct(
  { products }: Manifest,
  { model }: Host,
  fitting: readonly Product[],
): RequirementResult {
  const row = { name: 'Product', found: fitting.length, expected: 'exactly 1' };
  if (fitting.length > 1)
    return {
      ...row,
      verdict: 'unknown',
      reason: cutToLimit(
        `The model "${model}" fits ${fitting.map(({ name }) => name).join(' and ')} equally. Mend the manifest.`,
      ),
    };
  if (model === undefined)
    return {
      ...row,
      verdict: 'unknown',
      reason: "The unit's firmware names no model, so no product in the manifest can be chosen.",
    };
  const reason = `The model "${model}" is not in the manifest, which has ${products.flatMap(({ models }) => models).join(', ')}.`;
  return { ...row, verdict: 'fail', cause: 'wrong-model', reason: cutToLimit(reason) };
}

const MAX_NOTES = 20;

/** The faulty devices that no row's result speaks of. */
function noteFaults(devices: readonly Device[], results: readonly RequirementResult[]): string[] {
  const isNamed = ({ name }: Device): boolean =>
    results.some(({ cause, reason }) => cause === 'faulty' && reason.includes(name));
  const notes = devices
    .filter((device) => isFaulty(device) && !isVirtual(device) && !isNamed(device))
    .map((device) => cutToLimit(explainBroken(device).reason))
    .filter((note) => !results.some(({ reason }) => reason.includes(note)));
  if (notes.length <= MAX_NOTES) return notes;
  return [...notes.slice(0, MAX_NOTES), `${notes.length - MAX_NOTES} more devices do not work.`];
}

export function check(manifest: Manifest, facts: Facts): CheckResult {
  const fitting = productsFor(manifest, facts.host);
  const product = fitting.length === 1 ? fitting[0] : undefined;
  const groups = [product?.requirements ?? [], manifest.extra ?? []];
  const judged = groups.flatMap((rows) => judge(rows, facts));
  const requirements = product
    ? [...judged, ...judgeHost(product, facts.host)]
    : [noProduct(manifest, facts.host, fitting), ...judged];
  const kinds = (wanted: (result: RequirementResult, row: Requirement) => boolean): Kind[] => {
    const rows = groups.flat();
    return KINDS.filter((kind) =>
      judged.some((result, index) => result.kind === kind && wanted(result, rows[index]!)),
    );
  };
  const notes = noteFaults(facts.devices, requirements);
  return {
    verdict: worstOf(requirements),
    ...(product?.name && { product: product.name }),
    ...(product && needsRun(product) && { presenceOnly: true }),
    manifestHash: manifest.hash,
    requirements,
    required: kinds((_, { min }) => min > 0),
    missing: kinds(({ cause }) => cause === 'missing' || cause === 'wrong-part'),
    ...(notes.length > 0 && { notes }),
  };
}
