// A key whose words an operator reads: one text, or a text for each language.
import { type Field, field, readFields } from '../../support/document/shape.js';
import { fail, fieldsOf } from '../../support/document/tree.js';
import { plainText } from '../../support/document/values.js';
import { LANGUAGES, type Wording } from '../../support/languages/index.js';

const TRANSLATIONS = Object.fromEntries(
  LANGUAGES.map((language) => [language, field(plainText, `The text in ${language}.`)]),
);

/** In a table, each language of such a key has a column of its own, such as `hint vi`. */
export const WORDING_KEYS = ['hint', 'prepare'];

export function wordingField(description: string): Field<Wording> {
  const text = field(plainText, description);
  return {
    description: `${description} A text, or one for each language.`,
    shape: { type: 'either', shapes: [text.shape, { type: 'map', keys: TRANSLATIONS }] },
    read(fragment, key) {
      if (fragment.type !== 'map') return text.read(fragment, key);
      const texts = readFields(fieldsOf(fragment, LANGUAGES, key), TRANSLATIONS);
      if (Object.keys(texts).length === 0) fail(fragment, `${key} has no value.`);
      return texts;
    },
  };
}
