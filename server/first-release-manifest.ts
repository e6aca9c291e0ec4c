// The first release's agent refuses a manifest with a key that it does not know. It would then
// publish no verdict in DNS, and probe no baud rate.
import type { Manifest, Matcher, Product, Requirement } from '../inventory/manifest/model.js';
import { translationsIn } from '../inventory/manifest/translations.js';
import type { ManifestText } from '../protocol/server-messages.js';

const MAX_BYTES = 2 ** 20;

/** What the first release knows, of a matcher, a row and a product. */
const KNOWN = new Set<keyof Matcher | keyof Requirement | keyof Product>([
  'kind',
  'bus',
  'vendorId',
  'productId',
  'classGuid',
  'direction',
  'hardwareId',
  'namePattern',
  'location',
  'driver',
  'minDriverVersion',
  'baud',
  'name',
  'anyOf',
  'min',
  'max',
  'models',
  'requirements',
]);

/** The second release does not know these either. */
const AFTER_SECOND_RELEASE = [
  'channels',
  'checkLabel',
  'prepare',
  'serialRegex',
  'stage',
  'route',
  'maxAttempts',
] as const;

/** No agent's verdict depends on these: they are for a run at the unit. */
const FOR_RUNS = new Set<keyof Requirement | keyof Product>([
  'hint',
  'test',
  'handshake',
  'hold',
  'steps',
  'serialPattern',
  ...AFTER_SECOND_RELEASE,
]);

function laterKeys({ products }: Manifest): string[] {
  const rows = products.flatMap(({ requirements }) => requirements);
  const parts: object[] = [...products, ...rows, ...rows.flatMap(({ anyOf }) => anyOf)];
  const given = parts.flatMap((part) =>
    Object.entries(part).filter(([, value]) => value !== undefined),
  );
  return given.map(([key]) => key).filter((key) => !KNOWN.has(key as never));
}

function writeProduct({ name, models, requirements }: Product): object {
  const required = requirements.filter(({ max }) => max !== 0);
  const forbidden = requirements.filter(({ max }) => max === 0);
  return {
    name,
    model: models.length > 0 ? models : undefined,
    require: required.map((row) => ({
      name: row.name,
      anyOf: row.anyOf,
      min: row.min,
      max: row.max,
    })),
    forbid: forbidden.map((row) => ({ name: row.name, anyOf: row.anyOf })),
  };
}

/**
 * The same presence check in the first release's keys. Undefined if the manifest needs no such
 * copy, or if it has a condition that the first release cannot judge, since leaving that out could
 * pass a wrong part.
 */
export function forFirstRelease(manifest: Manifest): string | undefined {
  const later = laterKeys(manifest);
  if (later.length === 0 && !manifest.notices) return undefined;
  if (later.some((key) => !FOR_RUNS.has(key as never))) return undefined;
  const products = manifest.products.map(writeProduct);
  const content = JSON.stringify(products.length === 1 ? products[0] : { products });
  return Buffer.byteLength(content) <= MAX_BYTES ? content : undefined;
}

/** A manifest as agents are sent it, so that each release reads as much of it as it can. */
export function offerOf(text: ManifestText, manifest: Manifest): ManifestText {
  const content = forFirstRelease(manifest);
  if (content === undefined) return text;
  const hasNewerKeys = laterKeys(manifest).some((key) =>
    AFTER_SECOND_RELEASE.includes(key as never),
  );
  // The second release takes a hint or a question as one text only.
  const isLater = hasNewerKeys || translationsIn(manifest).length > 0;
  return { file: text.file, content, [isLater ? 'laterOriginal' : 'original']: text.content };
}
