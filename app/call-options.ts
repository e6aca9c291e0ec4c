// Checks the options that a program passes to the API, since JavaScript has no compiler to do it.
import { suggest } from '../support/document/spelling.js';

/** Gives a sentence for each thing that is wrong with the value, which it calls `name`. */
export type Check = (value: unknown, name: string) => string[];

/** It never quotes the value, which may be a secret. */
export function must(what: string, isRight: (value: unknown) => boolean): Check {
  return (value, name) => (isRight(value) ? [] : [`${name} must be ${what}.`]);
}

export const text = must(
  'a string that is not empty',
  (value) => typeof value === 'string' && value !== '',
);
export const flag = must('true or false', (value) => typeof value === 'boolean');
export const seconds = must('a number of seconds', (value) => typeof value === 'number');
export const callback = must('a function', (value) => typeof value === 'function');
export const signal = must('an AbortSignal', (value) => value instanceof AbortSignal);

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export const object = must('an object', isObject);

export function word(choices: readonly string[]): Check {
  return (value, name) => {
    if (typeof value !== 'string') return text(value, name);
    if (choices.includes(value)) return [];
    return [`${name} cannot be "${value}". ${suggest(value, choices)}`];
  };
}

export function listOf(check: Check): Check {
  return (value, name) =>
    Array.isArray(value)
      ? value.flatMap((item, index) => check(item, `${name}[${index}]`))
      : [`${name} must be an array.`];
}

export function oneOrListOf(check: Check): Check {
  return (value, name) => (Array.isArray(value) ? listOf(check) : check)(value, name);
}

/** An object with no other keys than those of `checks`. The type check asks for each key of `T`. */
export function fields<T>(
  checks: Record<keyof T, Check>,
  required: readonly (keyof T & string)[] = [],
): Check {
  const known = new Map<string, Check>(Object.entries(checks));
  return (value, name) => {
    if (!isObject(value)) return object(value, name);
    const given = new Map(Object.entries(value).filter(([, field]) => field !== undefined));
    const faults = [...given].flatMap(
      ([key, field]) =>
        known.get(key)?.(field, `${name}.${key}`) ??
        `${name}.${key} is unknown. ${suggest(key, [...known.keys()])}`,
    );
    const absent = required.filter((key) => !given.has(key));
    return [...faults, ...absent.map((key) => `${name}.${key} is missing.`)];
  };
}

export function warn(message: string): void {
  process.emitWarning(message, 'RollcallWarning');
}

export function refuse(faults: readonly string[]): void {
  if (faults.length > 0) throw new TypeError(faults.join(' '));
}

/**
 * For a function that was released without checks, so that a call which gets by must go on doing
 * so. One that trips is told of its faults first.
 */
export async function warnAndTry<T>(faults: readonly string[], work: () => Promise<T>): Promise<T> {
  for (const fault of faults) warn(fault);
  try {
    return await work();
  } catch (cause) {
    if (faults.length === 0 || !(cause instanceof TypeError)) throw cause;
    throw new TypeError(`${faults.join(' ')} The call failed: ${cause.message}`, { cause });
  }
}
