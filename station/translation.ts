// A result's rows and steps are in English, for the record. This is how the operator reads them.
import type { Cause } from '../inventory/check/result.js';
import type { Manifest } from '../inventory/manifest/model.js';
import { translationsIn } from '../inventory/manifest/translations.js';
import { inLanguage, type Language, MESSAGES } from '../support/languages/index.js';
import type { Line } from './panel.js';

MESSAGES.en.causes satisfies Record<Cause, string>;

/** The test in the name of a device test's step, such as "Reader: touch (1-4)". */
const TEST_IN_NAME = /(?<=: )[a-z]+(?=( \(.*\))?$)/;
/** The part in a row's name, such as "Camera (Front)". */
const PART_IN_NAME = /^[A-Za-z ]+?(?=$|:| \(| \d)/;

export type Translate = (line: Line) => Line;

export function translationInto(language: Language, manifest?: Manifest): Translate {
  const messages = MESSAGES[language];
  const wordings = manifest ? translationsIn(manifest) : [];
  const glossary = new Map(wordings.map((one) => [inLanguage(one), inLanguage(one, language)]));
  const names = new Map(Object.entries(messages.names));
  const parts = new Map(Object.entries(messages.parts));
  const causes = new Map(Object.entries(messages.causes));
  const adviceOn = ({ state, cause = '' }: Line): string | undefined => {
    if (state !== 'fail' && state !== 'unknown') return undefined;
    return causes.get(cause) ?? (state === 'fail' ? messages.otherFailure : messages.otherDoubt);
  };
  return (line) => ({
    ...line,
    name:
      glossary.get(line.name) ??
      names.get(line.name) ??
      line.name
        .replace(TEST_IN_NAME, (test) => names.get(test) ?? test)
        .replace(PART_IN_NAME, (part) => parts.get(part) ?? part),
    hint: line.hint && (glossary.get(line.hint) ?? line.hint),
    advice: adviceOn(line),
  });
}
