// A document's declared shape as a JSON Schema (draft 2020-12).
import { isDeepStrictEqual } from 'node:util';
import type { Shape, Spellings } from '../support/document/shape.js';
import { squash } from '../support/document/spelling.js';

type Schema = Record<string, unknown>;
type Definitions = Record<string, Schema>;

const ESCAPE_CLASS_OR_LETTER = /\\u[\da-f]{4}|\\.|\[(?:\\.|[^\]])*\]|[a-z]/g;
const ESCAPE_RANGE_OR_LETTER = /\\u[\da-f]{4}|\\.|[a-z](?:-[a-z])?/g;
const WORD_SEPARATORS = '[\\s_-]*';

/** A schema's patterns take no flags, so each lower-case letter gets its capital beside it. */
function inEitherCase(source: string): string {
  const withCapital = (token: string): string =>
    token.startsWith('\\') ? token : token + token.toUpperCase();
  return source.replace(ESCAPE_CLASS_OR_LETTER, (token) => {
    if (token.startsWith('\\')) return token;
    return token.startsWith('[')
      ? token.replace(ESCAPE_RANGE_OR_LETTER, withCapital)
      : `[${withCapital(token)}]`;
  });
}

function patternOf({ source, ignoreCase }: RegExp): string {
  return ignoreCase ? inEitherCase(source) : source;
}

/** Matches what `squash` makes one of these words. */
function wordsPattern(words: readonly string[]): string {
  const spellings = [...new Set(words.map(squash))].map((word) =>
    [...word].map((char) => (/\w/.test(char) ? char : `[${char}]`)).join(WORD_SEPARATORS),
  );
  return inEitherCase(`^${WORD_SEPARATORS}(${spellings.join('|')})${WORD_SEPARATORS}$`);
}

function anyOf(schemas: readonly Schema[]): Schema {
  return schemas.length === 1 ? schemas[0]! : { anyOf: schemas };
}

function valueSchema({
  words,
  aliases = [],
  patterns = [],
  freeText,
  number,
  boolean,
}: Spellings): Schema {
  const ways: Schema[] = [];
  if (words)
    ways.push({ enum: words }, { type: 'string', pattern: wordsPattern([...words, ...aliases]) });
  if (boolean) ways.push({ type: 'boolean' });
  if (number)
    ways.push({
      type: number.whole ? 'integer' : 'number',
      minimum: number.min,
      maximum: number.max,
    });
  for (const pattern of patterns) ways.push({ type: 'string', pattern: patternOf(pattern) });
  if (freeText) {
    const not = freeText.except && { pattern: patternOf(freeText.except) };
    ways.push(
      { type: 'string', minLength: 1, maxLength: freeText.maxLength, not },
      { type: ['number', 'boolean'] },
    );
  }
  return anyOf(ways);
}

/**
 * Gives a reference to `schema`. Another schema that has the name already keeps it, and this one
 * gets a number.
 */
function define(definitions: Definitions, name: string, schema: Schema): Schema {
  const same = Object.keys(definitions).find((known) =>
    isDeepStrictEqual(definitions[known], schema),
  );
  if (same) return { $ref: `#/$defs/${same}` };
  let free = name;
  for (let number = 2; definitions[free]; number++) free = `${name}${number}`;
  definitions[free] = schema;
  return { $ref: `#/$defs/${free}` };
}

/**
 * `properties` is what an editor offers; `patternProperties` takes the other spellings of the same
 * keys.
 */
function mapSchema(
  { keys, needsOneOf }: Extract<Shape, { type: 'map' }>,
  definitions: Definitions,
): Schema {
  const properties: Definitions = {};
  const patternProperties: Definitions = {};
  for (const [key, { description, shape }] of Object.entries(keys)) {
    const name = key.replace(/\W/g, '');
    const reference = define(definitions, name, {
      description,
      ...shapeSchema(shape, name, definitions),
    });
    properties[key] = reference;
    patternProperties[wordsPattern([key])] = reference;
  }
  const lacksThemAll = needsOneOf && {
    propertyNames: { not: { pattern: wordsPattern(needsOneOf) } },
  };
  return {
    type: 'object',
    properties,
    patternProperties,
    additionalProperties: false,
    not: lacksThemAll,
  };
}

function shapeSchema(shape: Shape, name: string, definitions: Definitions): Schema {
  switch (shape.type) {
    case 'anything':
      return {};
    case 'value':
      return valueSchema(shape.spellings);
    case 'map':
      return mapSchema(shape, definitions);
    case 'either':
      return anyOf(
        shape.shapes.map((one) => {
          const schema = shapeSchema(one, name, definitions);
          return one.type === 'value' ? define(definitions, 'shorthand', schema) : schema;
        }),
      );
    case 'list': {
      const item = define(definitions, `${name}Item`, shapeSchema(shape.item, name, definitions));
      const list = {
        type: 'array',
        items: item,
        minItems: shape.mayBeEmpty ? 0 : 1,
        maxItems: shape.maxItems,
      };
      if (shape.onlyAsList) return list;
      // One item stands for a list of one, and no value for a list of none.
      return anyOf(shape.mayBeEmpty ? [list, item, { enum: [null, ''] }] : [list, item]);
    }
  }
}

export function jsonSchemaText(title: string, shape: Shape): string {
  const definitions: Definitions = {};
  const root = shapeSchema(shape, 'root', definitions);
  const schema = {
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    title,
    ...root,
    $defs: definitions,
  };
  return `${JSON.stringify(schema, null, 2)}\n`;
}
