// A manifest's `steps`: questions to the operator, and vendors' self-tests.
import {
  type Field,
  field,
  listField,
  readFields,
  type ValuesOf,
  valueType,
} from '../../support/document/shape.js';
import { fail, fieldsOf, keysOf, type Fragment } from '../../support/document/tree.js';
import { plainText, seconds } from '../../support/document/values.js';
import { inLanguage } from '../../support/languages/index.js';
import { LIMITS } from './limits.js';
import { wordingField } from './wording.js';

const MAX_ARGUMENTS = 100;
const MAX_ARGUMENT_LENGTH = 4096;

const argument = valueType({ freeText: { maxLength: MAX_ARGUMENT_LENGTH } }, (text) => text);

const STEP_FIELDS = {
  name: field(plainText, 'A label for people.'),
  ask: wordingField('A question to the operator. Yes passes.'),
  command: listField(
    field(argument, 'A program and its arguments. Exit status 0 passes.'),
    MAX_ARGUMENTS,
    'arguments',
  ),
  timeout: field(
    seconds(0.01, LIMITS.seconds),
    'How many seconds the answer or the command may take.',
  ),
  hint: wordingField('What to do when the step fails.'),
};

export type Step = ValuesOf<typeof STEP_FIELDS> & { readonly name: string };

function readStep(fragment: Fragment): Step {
  const step = readFields(fieldsOf(fragment, keysOf(STEP_FIELDS), 'A step'), STEP_FIELDS);
  const { ask, command } = step;
  if (ask !== undefined && command) fail(fragment, 'a step has either ask or command, not both.');
  if (command?.some((text) => text.length > MAX_ARGUMENT_LENGTH))
    fail(fragment, `an argument is longer than ${MAX_ARGUMENT_LENGTH} characters.`);
  const name = step.name ?? (ask && inLanguage(ask)) ?? command?.[0]?.slice(-200);
  if (name === undefined || (ask === undefined && !command))
    fail(fragment, 'a step needs ask or command.');
  return { ...step, name };
}

const step: Field<Step> = {
  description: 'What is done after the device tests, in this order.',
  shape: { type: 'map', keys: STEP_FIELDS, needsOneOf: ['ask', 'command'] },
  read: readStep,
};

export const stepsField = listField(step, LIMITS.steps, 'steps');
