// The stage that a manifest tests, and the route that it is on.
import { type Field, field, listField } from '../../support/document/shape.js';
import { quote } from '../../support/document/spelling.js';
import { fail, type Fragment } from '../../support/document/tree.js';
import { plainText } from '../../support/document/values.js';
import { LIMITS } from './limits.js';

export const stageField = field(plainText, 'The stage that this manifest tests.');

const stages = listField(
  field(plainText, 'Every stage that a unit must pass, in order.'),
  LIMITS.stages,
  'stages',
);

/** A table's cell holds no list, so it has commas between the stages. */
function splitAtCommas(fragment: Fragment): Fragment {
  if (fragment.type !== 'text') return fragment;
  const names = fragment.text.split(/[,，、\n]/).map((name) => name.trim());
  const items = names.filter(Boolean).map((text) => ({ ...fragment, text }));
  return { where: fragment.where, type: 'list', items };
}

export const routeField: Field<readonly string[]> = {
  ...stages,
  read(fragment, key) {
    const route = stages.read(splitAtCommas(fragment), key);
    const repeated = route.find((stage, at) => route.indexOf(stage) !== at);
    return repeated ? fail(fragment, `the route has the stage ${quote(repeated)} twice.`) : route;
  },
};

export function whyOffRoute({
  stage,
  route,
}: {
  readonly stage?: string;
  readonly route?: readonly string[];
}): string | undefined {
  if (stage === undefined || route === undefined || route.includes(stage)) return undefined;
  return `the stage ${quote(stage)} is not on the route, which is ${route.join(', ')}.`;
}
