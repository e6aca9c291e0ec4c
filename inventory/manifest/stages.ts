// The stage that a manifest tests, and the route that it is on.
import { commaListField, type Field, field } from '../../support/document/shape.js';
import { quote } from '../../support/document/spelling.js';
import { fail } from '../../support/document/tree.js';
import { plainText } from '../../support/document/values.js';
import { LIMITS } from './limits.js';

export const stageField = field(plainText, 'The stage that this manifest tests.');

const stages = commaListField(
  field(plainText, 'Every stage that a unit must pass, in order.'),
  LIMITS.stages,
  'stages',
);

export const routeField: Field<readonly string[]> = {
  ...stages,
  read(fragment, key) {
    const route = stages.read(fragment, key);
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
