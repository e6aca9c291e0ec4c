import { Readable } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import type { z } from 'zod';
import { type Cell, CSV_START, csvLine } from '../../support/document/csv-out.js';
import { XLSX_MEDIA_TYPE, type XlsxCell, xlsxChunks } from '../../support/document/xlsx-out.js';
import {
  deviceFilter,
  eventFilter,
  hostFilter,
  type Page,
  type Paging,
  resultFilter,
} from '../../protocol/api.js';
import {
  type Columns,
  DEVICE_COLUMNS,
  EVENT_COLUMNS,
  HOST_COLUMNS,
  RESULT_COLUMNS,
  TIME_COLUMNS,
  UNIT_COLUMNS,
} from '../../protocol/columns.js';
import { unitFilter } from '../../protocol/units.js';
import { READERS } from '../http/access.js';
import { type Route, route } from '../http/route.js';
import { listDevices, listHosts } from '../store/fleet.js';
import type { Db } from '../store/store.js';
import { listEvents, listResults } from '../units/history-lists.js';
import { listUnits } from '../units/list.js';

const PAGE = 500;
const MEDIA_TYPES = { csv: 'text/csv', json: 'application/json', xlsx: XLSX_MEDIA_TYPE } as const;
type Format = keyof typeof MEDIA_TYPES;
type Pages<T> = AsyncIterable<readonly T[]>;

/** A page at a time, and only as fast as the client reads. */
async function* pagesOf<T>(first: Page<T>, read: (after: string) => Promise<Page<T>>): Pages<T> {
  let page = first;
  yield page.items;
  while (page.next !== null) {
    await turn();
    page = await read(page.next);
    yield page.items;
  }
}

async function* rowsOf<T>(pages: Pages<T>, columns: Columns<T>): Pages<Cell[]> {
  const getters = Object.values(columns);
  for await (const items of pages) yield items.map((item) => getters.map((get) => get(item)));
}

async function* withDates(headings: readonly string[], pages: Pages<Cell[]>): Pages<XlsxCell[]> {
  const typed = (cell: Cell, at: number): XlsxCell =>
    typeof cell === 'string' && TIME_COLUMNS.has(headings[at]!) ? new Date(cell) : cell;
  for await (const rows of pages) yield rows.map((row) => row.map(typed));
}

async function* csvChunks(
  headings: readonly string[],
  pages: Pages<Cell[]>,
): AsyncGenerator<string> {
  yield CSV_START + csvLine(headings);
  for await (const rows of pages) yield rows.map(csvLine).join('');
}

async function* jsonChunks<T>(pages: Pages<T>): AsyncGenerator<string> {
  let separator = '\n';
  yield '[';
  for await (const items of pages) {
    if (items.length === 0) continue;
    yield separator + items.map((item) => JSON.stringify(item)).join(',\n');
    separator = ',\n';
  }
  yield '\n]\n';
}

function chunksOf<T>(
  format: Format,
  name: string,
  columns: Columns<T>,
  pages: Pages<T>,
): AsyncIterable<string | Uint8Array> {
  if (format === 'json') return jsonChunks(pages);
  const headings = Object.keys(columns);
  const rows = rowsOf(pages, columns);
  if (format === 'csv') return csvChunks(headings, rows);
  return xlsxChunks(name, headings, withDates(headings, rows));
}

function exported<Filter, T>(
  name: string,
  filter: z.ZodType<Filter>,
  columns: Columns<T>,
  list: (db: Db, query: Filter & Paging) => Promise<Page<T>>,
): Route[] {
  return (['csv', 'json', 'xlsx'] as const).map((format) =>
    route({
      method: 'GET',
      path: `/api/v1/export/${name}.${format}`,
      summary: `All ${name} that match, as ${format.toUpperCase()}`,
      roles: READERS,
      query: filter,
      response: MEDIA_TYPES[format],
      async handle({ db, query, reply }) {
        const read = (after?: string): Promise<Page<T>> =>
          list(db, { ...query, after, limit: PAGE });
        // The first page is read now: once the file has begun, an error could only cut it off.
        const pages = pagesOf(await read(), read);
        reply
          .type(format === 'xlsx' ? MEDIA_TYPES.xlsx : `${MEDIA_TYPES[format]}; charset=utf-8`)
          .header('content-disposition', `attachment; filename="rollcall-${name}.${format}"`);
        return Readable.from(chunksOf(format, name, columns, pages), { objectMode: false });
      },
    }),
  );
}

export const EXPORT_ROUTES: readonly Route[] = [
  ...exported('hosts', hostFilter, HOST_COLUMNS, listHosts),
  ...exported('devices', deviceFilter, DEVICE_COLUMNS, listDevices),
  ...exported('events', eventFilter, EVENT_COLUMNS, listEvents),
  ...exported('results', resultFilter, RESULT_COLUMNS, listResults),
  ...exported('units', unitFilter, UNIT_COLUMNS, listUnits),
];
