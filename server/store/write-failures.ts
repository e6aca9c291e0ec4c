import type { LogEvent } from 'kysely';

/** SQLite's primary result codes BUSY, READONLY, IOERR and FULL. */
const SQLITE_CODES = [5, 8, 10, 13];
/** PostgreSQL's read_only_sql_transaction, insufficient_privilege, disk_full and io_error. */
const POSTGRES_CODES = ['25006', '42501', '53100', '58030'];

/**
 * Notes when the database last turned a statement down for a reason of its own, such as a full
 * disk.
 */
export class WriteFailures {
  #lastAt = -Infinity;

  /** For Kysely's `log`. */
  readonly observe = (event: LogEvent): void => {
    if (event.level !== 'error') return;
    const { errcode = 0, code = '' } = event.error as { errcode?: number; code?: string };
    if (SQLITE_CODES.includes(errcode & 0xff) || POSTGRES_CODES.includes(code))
      this.#lastAt = performance.now();
  };

  anyWithin(ms: number): boolean {
    return performance.now() - this.#lastAt < ms;
  }
}
