// YAML, and JSON, which is a subset of it.
import {
  Composer,
  CST,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type Node as YamlNode,
  Parser,
  type Scalar,
  type YAMLError,
} from 'yaml';
import { findWord } from './spelling.js';
import { fail, type Fragment } from './tree.js';
import {
  accidentalEscape,
  backslashAdvice,
  type Doubt,
  lookalikeAdvice,
  splitAtFullWidthCommas,
  type Use,
  withoutCurlyQuotes,
  withoutFullWidthEnd,
} from './typing.js';

const MAX_DEPTH = 20;
/** Counted with aliases expanded. */
const MAX_VALUES = 50_000;

/**
 * A line up to a full-width sign in its indentation, in place of its dash, or in place of its key's
 * colon.
 */
const MISTYPED_START = /^[ \t-]*(?:[\u3000－–—]|\w[\w -]{0,30}(?:：|:\u3000))/;

export interface YamlOptions {
  /** Without it, the text is taken exactly as YAML defines it. */
  readonly doubt?: Doubt;
  /** The keys whose values are labels for people. */
  readonly labels?: readonly string[];
  /** The keys whose values are a program and its arguments. */
  readonly commands?: readonly string[];
}

/** YAML forbids tabs as indentation, but where every line uses only tabs their meaning is plain. */
function withoutTabs(text: string): string {
  return /^ +[^\s#]/m.test(text)
    ? text
    : text.replace(/^\t+/gm, (tabs) => '  '.repeat(tabs.length));
}

function commentLine(length: number): string[] {
  if (length === 0) return [];
  return length === 1 ? ['\n'] : ['#'.repeat(length - 1), '\n'];
}

/**
 * The lexemes, with one comment of the same length in place of each run of idle lines: those that
 * hold only space or a comment, and are no part of a value. The parser takes microseconds for a
 * lexeme, and a megabyte can have a million.
 */
function* joiningIdleLines(text: string): Generator<string> {
  let idleLength = 0;
  /** The line so far, while it may still be idle. */
  let line: string[] | undefined = [];
  let isValue = false;
  for (const lexeme of new Lexer().lex(text)) {
    const type: string | null = isValue ? null : CST.tokenType(lexeme);
    isValue = type === 'scalar';
    if (line && (type === 'space' || type === 'comment')) {
      line.push(lexeme);
      continue;
    }
    if (line && type === 'newline') {
      idleLength += line.reduce((sum, { length }) => sum + length, lexeme.length);
    } else {
      yield* [...commentLine(idleLength), ...(line ?? []), lexeme];
      idleLength = 0;
    }
    line = type === 'newline' ? [] : undefined;
  }
  yield* [...commentLine(idleLength), ...(line ?? [])];
}

function countLines(text: string): LineCounter {
  const lines = new LineCounter();
  lines.addNewLine(0);
  for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1))
    lines.addNewLine(end + 1);
  return lines;
}

/**
 * The cause of a syntax error that YAML finds on `line`, counted from 1. It is often on the line
 * before.
 */
function explain(error: YAMLError, yaml: string, line: number): { line: number; message: string } {
  const lines = yaml.split('\n');
  const text = lines[line - 1] ?? '';
  if (text.startsWith('```'))
    return { line, message: '``` is Markdown, not YAML. Delete the lines that start with it.' };
  if (error.code === 'BAD_DQ_ESCAPE')
    return { line, message: backslashAdvice(yaml.slice(error.pos[0], error.pos[0] + 2)) };
  for (const near of [line - 1, line, line + 1]) {
    const advice = lookalikeAdvice(MISTYPED_START.exec(lines[near - 1] ?? '')?.[0] ?? '');
    if (advice) return { line: near, message: advice };
  }
  const unclosed = /quote/.test(error.message)
    ? lines.findIndex((one) => /[^\\]\\"[\s,\]}]*$/.test(one))
    : -1;
  if (unclosed >= 0) return { line: unclosed + 1, message: backslashAdvice('\\"') };
  const sign = lookalikeAdvice(/[，、](?= ?\w+:)|[｛｝［］【】”’]/.exec(text)?.[0] ?? '');
  const hint = /alias/i.test(error.message)
    ? ' Put quotes around a value that starts with "*".'
    : '';
  // The library's longer messages quote the text, which may hold a token.
  return {
    line,
    message: `${error.message.replace(/(?<=\S): .*/s, '')}.${hint}${sign ? ` Note that ${sign}` : ''}`,
  };
}

/** `source` is the scalar as it stands in the file. */
function readScalar(
  scalar: Scalar | null,
  source: string,
  where: string,
  use: Use,
  doubt?: Doubt,
): Fragment {
  const fragment = { where, type: 'text', text: String(scalar?.value ?? '').trim() } as const;
  if (scalar?.type === 'PLAIN' && /^(null|~)$/.test(fragment.text))
    return { ...fragment, text: '' };
  if (!doubt) return fragment;
  const tell = (problem: string): void => doubt(fragment, problem);
  if (scalar?.type === 'QUOTE_DOUBLE') {
    const quoted = source.slice(1, -1);
    const escape = accidentalEscape(quoted, use);
    if (!escape) return fragment;
    if (use !== 'label') tell(backslashAdvice(escape));
    return { ...fragment, text: quoted.replaceAll('\\\\', '\\').trim() };
  }
  if (scalar?.type !== 'PLAIN') return fragment;
  const unquoted = { doubt, isSentence: use === 'label' && !source.includes('\n') };
  if (use === 'label') return { ...fragment, unquoted };
  const text = use === 'value' ? withoutFullWidthEnd(fragment.text, tell) : fragment.text;
  return { ...fragment, text: withoutCurlyQuotes(text, tell), unquoted };
}

export function parseYaml(source: string, file: string, options: YamlOptions = {}): Fragment {
  const { doubt, labels = [], commands = [] } = options;
  const yaml = withoutTabs(source);
  const lines = countLines(yaml);
  const at = (offset = 0): { where: string } => ({
    where: `${file}, line ${Math.max(1, lines.linePos(offset).line)}`,
  });
  const tooDeep = `it nests more than ${MAX_DEPTH} levels deep.`;
  const tooMany = `it holds more than ${MAX_VALUES} values.`;

  // Driven by hand, to stop at the limit and not after parsing the whole.
  const parser = new Parser();
  const tokens: CST.Token[] = [];
  const counts = new Map<string | null, number>();
  for (const lexeme of joiningIdleLines(yaml)) {
    tokens.push(...parser.next(lexeme));
    if (parser.stack.length > MAX_DEPTH + 2) fail(at(parser.offset), tooDeep);
    if (tokens.at(-1)?.type === 'error') break;
    // A sound file has no more of any one sign, such as commas, than it has values.
    const type = CST.tokenType(lexeme);
    if (type === 'space' || type === 'newline' || type === 'comment') continue;
    counts.set(type, (counts.get(type) ?? 0) + 1);
    if (counts.get(type)! > MAX_VALUES) fail(at(parser.offset), tooMany);
  }
  tokens.push(...parser.end());

  const documents = [...new Composer({ schema: 'failsafe', uniqueKeys: false }).compose(tokens)];
  const [problem] = documents.flatMap(({ errors, warnings }) => [...errors, ...warnings]);
  if (problem) {
    const { line, message } = explain(
      problem,
      yaml,
      Math.max(1, lines.linePos(problem.pos[0]).line),
    );
    fail({ where: `${file}, line ${line}` }, message);
  }
  const [document, second] = documents.filter(
    ({ contents }) => contents && !(isScalar(contents) && !contents.value),
  );
  if (second) fail(at(second.range[0]), 'a second document starts here; a file holds one.');
  if (!document) return { ...at(), type: 'map', entries: [] };

  const anchors = new Map<string, YamlNode>();
  let values = 0;
  const useOf = (key: string): Use => {
    if (findWord(key, labels)) return 'label';
    return findWord(key, commands) ? 'argument' : 'value';
  };
  const convert = (
    yamlNode: YamlNode | null,
    depth: number,
    use: Use,
    fallback?: number,
  ): Fragment => {
    const place = at(yamlNode?.range?.[0] ?? fallback);
    if (depth > MAX_DEPTH) fail(place, tooDeep);
    values++;
    if (values > MAX_VALUES) fail(place, tooMany);
    if (isAlias(yamlNode))
      return convert(
        anchors.get(yamlNode.source) ??
          fail(place, 'put quotes around a value that starts with "*".'),
        depth + 1,
        use,
      );
    if (yamlNode?.anchor) anchors.set(yamlNode.anchor, yamlNode);
    if (isSeq(yamlNode)) {
      const items = yamlNode.items.flatMap((written, index) => {
        const isProgram = use === 'argument' && index === 0;
        const item = convert(written as YamlNode, depth + 1, isProgram ? 'value' : use);
        if (!yamlNode.flow || use === 'label' || item.type !== 'text' || !item.unquoted)
          return item;
        const texts = splitAtFullWidthCommas(item.text, (problem) => doubt?.(item, problem));
        return texts.map((text) => ({ ...item, text }));
      });
      return { ...place, type: 'list', items };
    }
    if (isMap(yamlNode)) {
      const entries = yamlNode.items.map((pair) => {
        const keyNode = pair.key as YamlNode | null;
        const key = convert(keyNode, depth + 1, 'label', yamlNode.range?.[0]);
        if (key.type !== 'text') fail(key, 'a key must be a single word.');
        const start = keyNode?.range?.[0] ?? 0;
        if (!yamlNode.flow && yaml[start] === '\u3000') doubt?.(key, lookalikeAdvice('\u3000')!);
        const valueUse = use === 'label' ? use : useOf(key.text);
        return {
          key: key.text,
          where: key.where,
          value: convert(pair.value as YamlNode | null, depth + 1, valueUse, start),
        };
      });
      return { ...place, type: 'map', entries };
    }
    const [start = 0, end = 0] = yamlNode?.range ?? [];
    return readScalar(yamlNode, yaml.slice(start, end), place.where, use, doubt);
  };
  return convert(document.contents, 0, 'value');
}
