// Every key of a manifest. A line in one of the FIELDS tables gives a key its reading, its type,
// its column in a table and, after `npm run schema`, its place in the JSON Schema.
import { field, type Key, listField, type Shape, valueType } from '../../support/document/shape.js';
import {
  bad,
  MAX_PLAIN_TEXT,
  oneOf,
  plainText,
  seconds,
  wholeNumber,
  yesOrNo,
} from '../../support/document/values.js';
import { BUSES } from '../device.js';
import { ROLES } from '../roles.js';
import { guid, hexId, kind, size } from '../values.js';
import { LIMITS } from './limits.js';
import { serialRegexField } from './serial-regex.js';
import { routeField, stageField } from './stages.js';
import { stepsField } from './steps.js';
import { DEVICE_TEST_NAMES, OWN_TEST_FIELDS } from './tests.js';
import { wordingField } from './wording.js';

export const FORMAT_VERSION = 1;

const DRIVER_VERSION = /^v?(\d{1,9}(\.\d{1,9}){0,5})$/i;
const REGULAR_EXPRESSION = /^\^|\$$|^\/.*\/i?$/;
const IS_A_PATTERN = 'A pattern with * and ?, ignoring case.';

const direction = oneOf(['input', 'output'], {
  capture: 'input',
  render: 'output',
  playback: 'output',
});
const driverVersion = valueType(
  { patterns: [DRIVER_VERSION], number: { whole: false, min: 0 } },
  (text) => DRIVER_VERSION.exec(text)?.[1] ?? bad('is not a version such as 3.4.50.'),
);
const pattern = valueType(
  { freeText: { maxLength: MAX_PLAIN_TEXT, except: REGULAR_EXPRESSION } },
  (text) =>
    REGULAR_EXPRESSION.test(text)
      ? bad(
          'looks like a regular expression. Patterns have only * and ?, and match the whole text.',
        )
      : plainText(text),
);
const count = wholeNumber(0, LIMITS.count);

/** The conditions that a device must meet. Each alternative of a row has its own. */
export const MATCHER_FIELDS = {
  kind: field(kind, 'The kind of device.'),
  bus: field(oneOf(BUSES), 'The bus that it is on.'),
  vendorId: field(hexId('vid|ven'), 'The USB or PCI vendor id. Always read as hex.'),
  productId: field(hexId('pid|dev'), 'The USB or PCI product id. Always read as hex.'),
  classGuid: field(guid, 'A Windows device setup class.'),
  direction: field(direction, 'Whether an audio device records or plays.'),
  role: field(
    oneOf(ROLES, { mic: 'microphone', speakers: 'speaker' }),
    'What an audio or input device is for.',
  ),
  builtIn: field(yesOrNo, 'Whether it is fixed inside the machine, as a panel or an eMMC is.'),
  minSize: field(size, 'The least that a storage device holds, such as 120 GB.'),
  maxSize: field(size, 'The most that a storage device holds.'),
  status: field(
    oneOf(['faulty']),
    'In a forbidden row: any device that is not working, but for an empty jack.',
  ),
  hardwareId: field(pattern, `Any of the device's hardware ids. ${IS_A_PATTERN}`),
  namePattern: field(pattern, `The device's name. ${IS_A_PATTERN}`),
  location: field(pattern, `Where it is attached. ${IS_A_PATTERN}`),
  driver: field(pattern, `The driver or service. ${IS_A_PATTERN}`),
  minDriverVersion: field(driverVersion, 'The oldest version of the driver that will do.'),
  baud: field(
    wholeNumber(50, 100_000_000),
    'A rate that the port must take. The check opens the port to find out.',
  ),
};

/** What holds for a whole row, whether required or forbidden. */
export const ROW_FIELDS = {
  name: field(plainText, 'A label for people. It matches nothing.'),
  hint: wordingField('What to do when the row fails.'),
};

/** How a required row's devices are exercised. A key for one test alone is in `DEVICE_TESTS`. */
export const TEST_FIELDS = {
  test: field(oneOf(DEVICE_TEST_NAMES), 'A test that each device of the row must pass.'),
  prepare: wordingField('What the operator must do before the test, which waits for that.'),
  ...OWN_TEST_FIELDS,
};

/** How many devices a required row asks for. */
export const COUNT_FIELDS = {
  count: field(count, 'Exactly this many.'),
  min: field(count, 'At least this many. The default is 1.'),
  max: field(count, 'At most this many.'),
  optional: field(yesOrNo, 'Whether a unit passes without it.'),
};

/**
 * What holds for a whole product. But for the name, one that is given beside `products` is the
 * default of each.
 */
export const PRODUCT_FIELDS = {
  name: field(plainText, "The product's name."),
  hold: field(seconds(0, LIMITS.seconds), 'For how many seconds everything must stay as it is.'),
  minMemory: field(
    size,
    'The least memory that the system can use, which is a little less than what is fitted.',
  ),
  firmwareVersion: field(pattern, `The version of the BIOS or UEFI firmware. ${IS_A_PATTERN}`),
  serialPattern: field(pattern, `The unit's serial number. ${IS_A_PATTERN}`),
  serialRegex: serialRegexField,
  checkLabel: field(
    yesOrNo,
    "No lets the label differ from the firmware's serial number, before that is programmed.",
  ),
  stage: stageField,
  route: routeField,
  maxAttempts: field(
    wholeNumber(1, LIMITS.count),
    'After this many failed runs at this stage, an admin must release the unit.',
  ),
};

// The keys below give a manifest its structure, and read.ts reads each in its own way. It
// would pass over any other, so each table's type names the keys that it has beside the fields.
type KeysBeside<F, Structural extends string> = Record<keyof F | Structural, Key>;

const notes: Key = { description: 'For people. It is not read.', shape: { type: 'anything' } };

/** A kind alone is short for a row that gives only the kind. */
function listOfRows(keys: Record<string, Key>, maxItems: number): Extract<Shape, { type: 'list' }> {
  return {
    type: 'list',
    maxItems,
    item: { type: 'either', shapes: [MATCHER_FIELDS.kind.shape, { type: 'map', keys }] },
  };
}

export const ALTERNATIVE_KEYS = {
  name: ROW_FIELDS.name,
  notes,
  ...MATCHER_FIELDS,
} satisfies KeysBeside<typeof MATCHER_FIELDS, 'name' | 'notes'>;
const anyOf: Key = {
  description: 'Alternatives: a device that fits any of them counts.',
  shape: listOfRows(ALTERNATIVE_KEYS, LIMITS.alternatives),
};
export const FORBIDDEN_ROW_KEYS = {
  ...ALTERNATIVE_KEYS,
  ...ROW_FIELDS,
  anyOf,
} satisfies KeysBeside<typeof ROW_FIELDS, 'anyOf'>;
export const REQUIRED_ROW_KEYS = {
  ...FORBIDDEN_ROW_KEYS,
  ...COUNT_FIELDS,
  ...TEST_FIELDS,
} satisfies KeysBeside<typeof TEST_FIELDS, never>;

const requiredRows = listOfRows(REQUIRED_ROW_KEYS, LIMITS.requirements);
const forbiddenRows = listOfRows(FORBIDDEN_ROW_KEYS, LIMITS.requirements);

export const PRODUCT_KEYS = {
  ...PRODUCT_FIELDS,
  notes,
  model: listField(
    field(pattern, `The host's model. ${IS_A_PATTERN}`),
    LIMITS.alternatives,
    'models',
  ),
  steps: stepsField,
  require: {
    description: 'The devices that must be there.',
    shape: { ...requiredRows, mayBeEmpty: true },
  },
  forbid: {
    description: 'The devices that must not be there.',
    shape: { ...forbiddenRows, mayBeEmpty: true },
  },
} satisfies KeysBeside<typeof PRODUCT_FIELDS, 'notes' | 'model' | 'steps' | 'require' | 'forbid'>;

export const MANIFEST_KEYS = {
  version: field(wholeNumber(1, FORMAT_VERSION), "The version of the file's format."),
  $schema: { description: 'Where an editor finds this schema.', shape: { type: 'anything' } },
  products: {
    description: "Several products, of which the host's model chooses one.",
    shape: {
      type: 'list',
      maxItems: LIMITS.products,
      item: { type: 'map', keys: PRODUCT_KEYS, needsOneOf: ['model'] },
    },
  },
  ...PRODUCT_KEYS,
} satisfies KeysBeside<typeof PRODUCT_KEYS, 'version' | '$schema' | 'products'>;

/** A bare list is short for a manifest that has only `require`. */
export const MANIFEST_SHAPE: Shape = {
  type: 'either',
  shapes: [
    { type: 'map', keys: MANIFEST_KEYS, needsOneOf: ['require', 'products'] },
    { ...requiredRows, onlyAsList: true },
  ],
};
