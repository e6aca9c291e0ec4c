import { dirname, resolve } from 'node:path';
import { BUSES } from '../inventory/device.js';
import { decodeText } from '../support/document/decode.js';
import {
  fail,
  fieldsOf,
  itemsOf,
  keysOf,
  type Fragment,
  valueOf,
  valuesOf,
} from '../support/document/tree.js';
import { oneOf, plainText, wholeNumber } from '../support/document/values.js';
import { guid, hexId, kind } from '../inventory/values.js';
import { parseYaml } from '../support/document/yaml.js';
import type { Rule } from '../probes/classify/identify.js';
import { type Option, OPTIONS, type OptionValues } from './options.js';
import { readUserFile } from '../support/files/user-files.js';

const VERSION = 1;
const MAX_BYTES = 256 * 1024;

export type FileSettings = OptionValues & { rules?: readonly Rule[] };

const RULE = {
  kind,
  bus: oneOf(BUSES),
  vendorId: hexId('vid|ven'),
  productId: hexId('pid|dev'),
  classGuid: guid,
  hardwareId: plainText,
  namePattern: plainText,
};

function readRule(fragment: Fragment): Rule {
  const { kind, ...conditions } = valuesOf(fieldsOf(fragment, keysOf(RULE), 'A rule'), RULE);
  if (!kind || Object.keys(conditions).length === 0)
    fail(fragment, 'a rule needs a kind and at least one condition, such as vendorId.');
  return { kind, ...conditions };
}

export function readConfigFile(file: string): FileSettings {
  const keys = keysOf(OPTIONS).filter(
    (key) => key !== 'config' && !(OPTIONS[key] as Option).flagOnly,
  );
  const text = decodeText(readUserFile(file, MAX_BYTES), file);
  const root = parseYaml(text, file, { doubt: fail, labels: ['operator', 'stationId'] });
  const { version, rules, ...fields } = fieldsOf(
    root,
    ['version', 'rules', ...keys],
    'The configuration',
  );
  if (version && valueOf(version, 'version', wholeNumber(1, 1000)) > VERSION)
    fail(version, 'this version needs a later release. Upgrade Rollcall.');

  const settings: Record<string, unknown> = { rules: itemsOf(rules).map(readRule) };
  for (const key of keys) {
    const option: Option = OPTIONS[key];
    const fragment = fields[key];
    const read = (item: Fragment): unknown =>
      valueOf(item, key, option.isPath ? (path) => resolve(dirname(file), path) : option.parse);
    if (fragment) settings[key] = option.repeats ? itemsOf(fragment).map(read) : read(fragment);
  }
  return settings;
}
