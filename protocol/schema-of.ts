// A schema drops the keys that it does not list, so one that falls behind its type would lose data
// in silence.
import type { z } from 'zod';

type ItemOf<List> = List extends readonly (infer Item)[] ? Item : never;

/**
 * The paths, at any depth, of the fields of `T` that `Read` lacks, or of which it lacks a value.
 */
type Forgotten<T, Read, Path extends string = ''> = [T] extends [readonly unknown[]]
  ? Forgotten<ItemOf<T>, ItemOf<Read>, Path>
  : [T] extends [object]
    ? { [K in keyof T & string]: ForgottenIn<T, Read, K, `${Path}.${K}`> }[keyof T & string]
    : [T] extends [Read]
      ? never
      : Path;

type ForgottenIn<T, Read, K extends keyof T, Path extends string> = K extends keyof Read
  ? Forgotten<NonNullable<T[K]>, NonNullable<Read[K]>, Path>
  : Path;

type NoneOf<Paths> = [Paths] extends [never] ? unknown : { forgottenInSchema: Paths };

/**
 * `schemaOf<T>()(schema)` gives `schema`, and compiles only if that reads the whole of a `T`. The
 * error names the field.
 */
export function schemaOf<T>(): <S extends z.ZodType<T>>(
  schema: S & NoneOf<Forgotten<T, z.output<S>>>,
) => S {
  return (schema) => schema;
}
