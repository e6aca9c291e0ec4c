// Many rows in few statements. Written out as SQL, since the query builder would take longer than
// the database.
import { CompiledQuery } from 'kysely';
import type { Engine } from './migrations.js';
import type { Db } from './store.js';
import type { Tables } from './schema.js';

type Column<T extends keyof Tables> = keyof Tables[T] & string;
type Rows<C extends string> = readonly { readonly [K in C]?: unknown }[];

const MAX_ROWS = 256;

export class BulkWriter {
  /** Lists of placeholders, by their size. */
  readonly #texts = new Map<string, string>();

  constructor(private readonly engine: Engine) {}

  /**
   * An error ends the whole transaction, so SQLite need not copy each page in order to undo one
   * statement.
   */
  get #onError(): string {
    return this.engine === 'sqlite' ? 'or fail' : '';
  }

  /** The rows go in powers of two, so that there are few statements to prepare. */
  async #execute<C extends string>(
    tx: Db,
    head: string,
    columns: readonly C[],
    rows: Rows<C>,
    tail = '',
  ): Promise<void> {
    for (let at = 0; at < rows.length;) {
      const count = Math.min(MAX_ROWS, 2 ** Math.floor(Math.log2(rows.length - at)));
      const parameters: unknown[] = [];
      for (const row of rows.slice(at, at + count))
        for (const column of columns) parameters.push(row[column]);
      at += count;
      await tx.executeQuery(
        CompiledQuery.raw(`${head} ${this.#tuples(count, columns.length)} ${tail}`, parameters),
      );
    }
  }

  #tuples(count: number, width: number): string {
    const key = `${count} ${width}`;
    if (!this.#texts.has(key)) {
      let number = 0;
      const place = (): string => (this.engine === 'postgres' ? `$${++number}` : '?');
      this.#texts.set(
        key,
        Array.from({ length: count }, () => `(${Array.from({ length: width }, place)})`).join(),
      );
    }
    return this.#texts.get(key)!;
  }

  /** All rows have the same columns. With `key`, a row replaces the one that has the same. */
  insert<T extends keyof Tables>(
    tx: Db,
    table: T,
    rows: Rows<Column<T>>,
    key?: readonly Column<T>[],
  ): Promise<void> {
    const columns = Object.keys(rows[0] ?? {}) as Column<T>[];
    const others = columns
      .filter((column) => !key?.includes(column))
      .map((column) => `${column} = excluded.${column}`);
    const replace = key && `on conflict (${key}) do update set ${others}`;
    return this.#execute(
      tx,
      `insert ${this.#onError} into ${table} (${columns}) values`,
      columns,
      rows,
      replace,
    );
  }

  /** Leaves out each row that a unique index has already. */
  insertNew<T extends keyof Tables>(tx: Db, table: T, rows: Rows<Column<T>>): Promise<void> {
    const columns = Object.keys(rows[0] ?? {}) as Column<T>[];
    return this.#execute(
      tx,
      `insert into ${table} (${columns}) values`,
      columns,
      rows,
      'on conflict do nothing',
    );
  }

  update<T extends keyof Tables>(
    tx: Db,
    table: T,
    rows: Rows<Column<T>>,
    key: Column<T>,
    columns: readonly Column<T>[],
  ): Promise<void> {
    const all = [key, ...columns];
    const set = columns.map((column, index) => `${column} = v.column${index + 2}`);
    // A first row of nulls, which matches nothing, tells PostgreSQL the types.
    const types =
      this.engine === 'postgres' ? `(${all.map((column) => `(null::${table}).${column}`)}),` : '';
    return this.#execute(
      tx,
      `update ${this.#onError} ${table} set ${set} from (values ${types}`,
      all,
      rows,
      `) as v where ${key} = v.column1`,
    );
  }

  delete<T extends keyof Tables>(
    tx: Db,
    table: T,
    rows: Rows<Column<T>>,
    key: readonly Column<T>[],
  ): Promise<void> {
    return this.#execute(
      tx,
      `delete from ${table} where (${key}) in (select * from (values`,
      key,
      rows,
      ') as v)',
    );
  }
}
