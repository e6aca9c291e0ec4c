import { type Expression, sql, type SqlBool } from 'kysely';
import type { Host } from '../../inventory/device.js';
import { withoutInvisible } from '../../inventory/serial-number.js';
import type { SearchResult } from '../../protocol/units.js';
import type { Db } from '../store/store.js';
import { contains } from '../store/paging.js';
import { idsWithPiece, type SearchedTable } from './conditions.js';
import { summaryOfUnit } from './list.js';
import { serialKey } from './keys.js';

const MAX_FOUND = 20;

/**
 * The newest rows that hold the piece, and those of which it is the whole, however many newer ones
 * there are.
 */
function isFound(db: Db, table: SearchedTable, piece: string): Expression<SqlBool> {
  const whole = sql`select id from ${sql.table(table)} where serial_key = ${serialKey(piece)} limit ${sql.lit(MAX_FOUND)}`;
  return sql`${sql.ref(`${table}.id`)} in (
    select * from (${whole}) as whole union all select * from (${idsWithPiece(db, table, piece, MAX_FOUND)}) as newest
  )`;
}

function wholeFirst(table: SearchedTable, piece: string): Expression<unknown> {
  return sql`${sql.ref(`${table}.serial_key`)} <> ${serialKey(piece)}, ${sql.ref(`${table}.id`)} desc`;
}

async function findUnits(db: Db, piece: string): Promise<SearchResult['units']> {
  const rows = await db
    .selectFrom('units')
    .selectAll()
    .where(isFound(db, 'units', piece))
    .orderBy(wholeFirst('units', piece))
    .limit(MAX_FOUND)
    .execute();
  return rows.map(summaryOfUnit);
}

/** Retired hosts too. */
async function findHosts(db: Db, piece: string): Promise<SearchResult['hosts']> {
  const rows = await db
    .selectFrom('hosts')
    .select(['id', 'facts'])
    .where(contains('search', piece.toLowerCase()))
    .orderBy(sql`not (${contains('search', `\n${piece.toLowerCase()}\n`)})`)
    .orderBy('sort_name')
    .orderBy('id')
    .limit(MAX_FOUND)
    .execute();
  return rows.map(({ id, facts }) => {
    const { name, serialNumber } = JSON.parse(facts) as Host;
    return { id, name, serialNumber };
  });
}

async function findParts(db: Db, piece: string): Promise<SearchResult['parts']> {
  const inUnits = await db
    .selectFrom('parts')
    .innerJoin('units', 'units.id', 'parts.unit_id')
    .select(['parts.serial as serialNumber', 'parts.kind', 'parts.name', 'units.serial as unit'])
    .where(isFound(db, 'parts', piece))
    .orderBy(wholeFirst('parts', piece))
    .limit(MAX_FOUND)
    .execute();
  const inHosts = await db
    .selectFrom('host_parts')
    .innerJoin('hosts', 'hosts.id', 'host_parts.host_id')
    .select([
      'host_parts.serial as serialNumber',
      'host_parts.kind',
      'host_parts.name',
      'hosts.id as hostId',
      'hosts.facts',
    ])
    .where(isFound(db, 'host_parts', piece))
    .orderBy(wholeFirst('host_parts', piece))
    .limit(MAX_FOUND)
    .execute();
  const found: SearchResult['parts'] = [
    ...inUnits,
    ...inHosts.map(({ facts, ...part }) => ({
      ...part,
      hostName: (JSON.parse(facts) as Host).name,
    })),
  ];
  // A part has a row for each of its functions, and for each id that its host has had.
  const distinct = new Map(
    found.map((part) => [
      JSON.stringify([serialKey(part.serialNumber), part.unit, part.hostId]),
      part,
    ]),
  );
  return [...distinct.values()];
}

export async function search(db: Db, text: string): Promise<SearchResult> {
  const piece = withoutInvisible(text).trim();
  if (!serialKey(piece)) return { units: [], hosts: [], parts: [] };
  return {
    units: await findUnits(db, piece),
    hosts: await findHosts(db, piece),
    parts: await findParts(db, piece),
  };
}
