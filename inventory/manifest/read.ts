// From a document's tree to products. Whatever could loosen a check by accident is an error.
import { type Keys, limitedItems, readFields } from '../../support/document/shape.js';
import { fail, fieldsOf, keysOf, type Fragment, valueOf } from '../../support/document/tree.js';
import { wholeNumber } from '../../support/document/values.js';
import type { Kind } from '../kinds.js';
import { ROLE_FACTS } from '../roles.js';
import { describeMatcher } from './describe.js';
import {
  ALTERNATIVE_KEYS,
  COUNT_FIELDS,
  FORBIDDEN_ROW_KEYS,
  FORMAT_VERSION,
  MANIFEST_KEYS,
  MATCHER_FIELDS,
  PRODUCT_FIELDS,
  PRODUCT_KEYS,
  REQUIRED_ROW_KEYS,
  ROW_FIELDS,
  TEST_FIELDS,
} from './keys.js';
import { LIMITS } from './limits.js';
import type { Matcher, Product, Requirement, TestSettings } from './model.js';
import { whyOffRoute } from './stages.js';
import { type DeviceTestName, devicesOfTest, testsTaking } from './tests.js';

type FragmentsByKey = Partial<Record<string, Fragment>>;

/** `- fingerprint` is short for `- kind: fingerprint`. */
function rowFields(fragment: Fragment, keys: Keys): FragmentsByKey {
  return fragment.type === 'text' && !/[:：]/.test(fragment.text)
    ? { kind: fragment }
    : fieldsOf(fragment, keysOf(keys), 'A requirement');
}

function withImpliedKind(fragment: Fragment, matcher: Matcher): Matcher {
  if (Object.keys(matcher).length === 0)
    fail(
      fragment,
      'this row would match any device. Give a kind, ids or a namePattern; "name" is only a label.',
    );
  const { kind, baud, direction, role, minSize, maxSize } = matcher;
  const kinds = new Set<Kind>(kind ? [kind] : []);
  if (baud) kinds.add('serial');
  if (direction) kinds.add('audio');
  if (kinds.size > 1)
    fail(
      fragment,
      'no device can match this row: baud goes with the kind serial, and direction with audio.',
    );
  if (role) kinds.add(ROLE_FACTS[role].kind);
  if (role && kinds.size > 1)
    fail(
      fragment,
      `no device can match this row: the role ${role} goes with the kind ${ROLE_FACTS[role].kind}.`,
    );
  if ((minSize ?? maxSize) !== undefined) kinds.add('storage');
  if (kinds.size > 1)
    fail(fragment, 'no device can match this row: minSize and maxSize go with the kind storage.');
  if ((minSize ?? 0) > (maxSize ?? Infinity))
    fail(fragment, 'no device can match this row: minSize is more than maxSize.');
  const [implied] = kinds;
  return implied ? { ...matcher, kind: implied } : matcher;
}

function readAlternatives(fragment: Fragment, fields: FragmentsByKey): Matcher[] {
  const shared = readFields(fields, MATCHER_FIELDS);
  if (!fields.anyOf) return [withImpliedKind(fragment, shared)];
  const items = limitedItems(fields.anyOf, LIMITS.alternatives, 'alternatives');
  if (items.length === 0) fail(fields.anyOf, 'anyOf has no alternatives.');
  return items.map((item) => {
    const own = readFields(rowFields(item, ALTERNATIVE_KEYS), MATCHER_FIELDS);
    const clash = keysOf(own).find((key) => key in shared && shared[key] !== own[key]);
    if (clash)
      fail(
        item,
        `${clash} differs from the ${clash} beside anyOf, which holds for every alternative.`,
      );
    withImpliedKind(item, own);
    return withImpliedKind(item, { ...shared, ...own });
  });
}

function readCounts(fragment: Fragment, fields: FragmentsByKey): Pick<Requirement, 'min' | 'max'> {
  const { count: exact, min, max = exact, optional, ...unused } = readFields(fields, COUNT_FIELDS);
  unused satisfies Record<string, never>;
  if (exact !== undefined && (fields.min || fields.max))
    fail(fragment, 'count is an exact number, so it does not go with min or max.');
  if (optional && min) fail(fragment, 'an optional device has no min.');
  const least = optional ? 0 : (exact ?? min ?? Math.min(1, max ?? 1));
  if (max !== undefined && least > max) fail(fragment, `min ${least} is more than max ${max}.`);
  return { min: least, max };
}

/** A test says which devices its row is about, as `baud` does. */
function forTest(fragment: Fragment, test: DeviceTestName, matcher: Matcher): Matcher {
  const needed = devicesOfTest(test);
  const clash = keysOf(needed).find(
    (key) => matcher[key] !== undefined && matcher[key] !== needed[key],
  );
  if (clash) fail(fragment, `the ${test} test needs a row whose ${clash} is ${needed[clash]}.`);
  if (needed.direction === 'input' && (matcher.role === 'speaker' || matcher.role === 'headphones'))
    fail(fragment, `the ${test} test goes on the microphone's row. It tests the speaker too.`);
  return { ...matcher, ...needed };
}

function readTestSettings(fragment: Fragment, fields: FragmentsByKey): TestSettings {
  const settings = readFields(fields, TEST_FIELDS);
  for (const key of keysOf(settings)) {
    const tests = testsTaking(key);
    if (!settings.test || !tests.includes(settings.test))
      fail(fragment, `${key} goes with test: ${tests.join(' or ')}.`);
  }
  return settings;
}

function readRequirement(fragment: Fragment, forbidden: boolean): Requirement {
  const fields = rowFields(fragment, forbidden ? FORBIDDEN_ROW_KEYS : REQUIRED_ROW_KEYS);
  const settings = readTestSettings(fragment, fields);
  const anyOf = readAlternatives(fragment, fields).map((matcher) =>
    settings.test ? forTest(fragment, settings.test, matcher) : matcher,
  );
  const { name = describeMatcher(anyOf), ...others } = readFields(fields, ROW_FIELDS);
  const counts = forbidden ? { min: 0, max: 0 } : readCounts(fragment, fields);
  if (counts.max !== 0 && anyOf.some(({ status }) => status))
    fail(fragment, 'a faulty device cannot be required. Put this row under "forbid".');
  return { name, ...others, ...settings, anyOf, ...counts };
}

function readProduct(fields: FragmentsByKey): Product {
  const rows = (key: string): readonly Fragment[] =>
    limitedItems(fields[key], LIMITS.requirements, 'requirements');
  const models = fields.model ? PRODUCT_KEYS.model.read(fields.model, 'model') : [];
  return {
    ...readFields(fields, PRODUCT_FIELDS),
    models,
    ...(fields.steps && { steps: PRODUCT_KEYS.steps.read(fields.steps, 'steps') }),
    requirements: [
      ...rows('require').map((row) => readRequirement(row, false)),
      ...rows('forbid').map((row) => readRequirement(row, true)),
    ],
  };
}

function validProduct(fragment: Fragment, product: Product): Product {
  const problem = whyOffRoute(product);
  if (problem) fail(fragment, problem);
  if (product.requirements.some(({ min }) => min > 0)) return product;
  return fail(
    fragment,
    `${product.name ?? 'the manifest'} requires nothing, so any unit would pass. List its devices under "require".`,
  );
}

export function readProducts(root: Fragment): Product[] {
  const top: FragmentsByKey =
    root.type === 'list' ? { require: root } : fieldsOf(root, keysOf(MANIFEST_KEYS), 'A manifest');
  if (top.version && valueOf(top.version, 'version', wholeNumber(1, 1000)) > FORMAT_VERSION)
    fail(
      top.version,
      `version is that of the file's format, and this release reads only ${FORMAT_VERSION}.`,
    );
  const shared = readProduct(top);
  if (!top.products) return [validProduct(root, shared)];
  if (top.model) fail(top.model, 'with "products", each product has its own model.');
  const fragments = limitedItems(top.products, LIMITS.products, 'products');
  if (fragments.length === 0)
    fail(top.products, 'products is empty, so the manifest requires nothing.');
  const taken = new Set<string>();
  return fragments.map((fragment) => {
    const own = readProduct(fieldsOf(fragment, keysOf(PRODUCT_KEYS), 'A product'));
    if (own.models.length === 0)
      fail(fragment, 'this product needs a model, to tell which units it is for.');
    for (const model of new Set(own.models.map((one) => one.toLowerCase()))) {
      if (taken.has(model)) fail(fragment, `an earlier product has the model "${model}" too.`);
      taken.add(model);
    }
    return validProduct(fragment, {
      ...shared,
      ...own,
      name: own.name ?? own.models[0],
      ...(shared.steps && own.steps && { steps: [...shared.steps, ...own.steps] }),
      requirements: [...shared.requirements, ...own.requirements],
    });
  });
}
