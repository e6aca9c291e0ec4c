import { pageOf } from '../../protocol/api.js';
import { text } from '../../protocol/inventory.js';
import {
  runQuery,
  searchQuery,
  searchResult,
  serialQuery,
  unitDetail,
  unitQuery,
  unitRun,
  unitState,
  unitSummary,
  yieldQuery,
  yieldReport,
} from '../../protocol/units.js';
import { READERS } from '../http/access.js';
import { ApiError } from '../http/api-error.js';
import { type Route, route } from '../http/route.js';
import { findUnit, loadUnit, loadUnitState } from '../units/detail.js';
import { listUnits } from '../units/list.js';
import { listRuns } from '../units/runs.js';
import { search } from '../units/search.js';
import { yieldOf } from '../units/yield.js';

function found<Unit>(unit: Unit | undefined): Unit {
  if (!unit) throw new ApiError(404, 'No unit has that serial number.');
  return unit;
}

export const UNIT_ROUTES: readonly Route[] = [
  route({
    method: 'GET',
    path: '/api/v1/units',
    summary: 'Units, newest first',
    roles: READERS,
    query: unitQuery,
    response: pageOf(unitSummary),
    handle: ({ db, query }) => listUnits(db, query),
  }),
  route({
    method: 'GET',
    path: '/api/v1/unit',
    summary: 'A unit, with its last run, parts and host',
    roles: READERS,
    query: serialQuery,
    response: unitState,
    handle: async ({ db, query }) => found(await loadUnitState(db, query.serial)),
  }),
  route({
    method: 'GET',
    path: '/api/v1/runs',
    summary: "A unit's runs, the latest first",
    roles: READERS,
    query: runQuery,
    response: pageOf(unitRun),
    async handle({ db, query }) {
      const unit = found(await findUnit(db, query.serial));
      return listRuns(db, unit.id, query);
    },
  }),
  route({
    method: 'GET',
    path: '/api/v1/units/:serial',
    summary:
      'A unit, with all its runs, parts and host. The serial number may be in any letter case.',
    roles: READERS,
    response: unitDetail,
    async handle({ db, request }) {
      const serial = text.safeParse((request.params as { serial: string }).serial);
      return found(serial.success ? await loadUnit(db, serial.data) : undefined);
    },
  }),
  route({
    method: 'GET',
    path: '/api/v1/yield',
    summary: 'How many units passed at first and in the end, and why the others failed',
    roles: READERS,
    query: yieldQuery,
    response: yieldReport,
    handle: ({ db, query }) => yieldOf(db, query),
  }),
  route({
    method: 'GET',
    path: '/api/v1/search',
    summary: 'Units, hosts and parts, from any piece of a serial number',
    roles: READERS,
    query: searchQuery,
    response: searchResult,
    handle: ({ db, query }) => search(db, query.q),
  }),
];
