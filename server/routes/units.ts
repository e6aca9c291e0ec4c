import { pageOf } from '../../protocol/api.js';
import { STANDING_PATH } from '../../protocol/endpoints.js';
import { text } from '../../protocol/inventory.js';
import { standingAnswer } from '../../protocol/standing.js';
import {
  decisionInput,
  reasonInput,
  runQuery,
  searchQuery,
  searchResult,
  serialQuery,
  type UnitDecision,
  unitDetail,
  unitPage,
  unitQuery,
  unitRun,
  unitState,
  yieldQuery,
  yieldReport,
} from '../../protocol/units.js';
import { ADMINS, READERS } from '../http/access.js';
import { ApiError } from '../http/api-error.js';
import { type Route, route } from '../http/route.js';
import { decide, voidRecord } from '../units/decisions.js';
import { findUnit, loadUnit, loadUnitState } from '../units/detail.js';
import { loadHistory } from '../units/judge.js';
import { countUnits, listUnits } from '../units/list.js';
import { listRuns } from '../units/runs.js';
import { search } from '../units/search.js';
import { standingOf } from '../units/standing.js';
import { yieldOf } from '../units/yield.js';

function found<Unit>(unit: Unit | undefined): Unit {
  if (!unit) throw new ApiError(404, 'No unit has that serial number.');
  return unit;
}

function decisionRoute(type: UnitDecision['type'], summary: string): Route {
  return route({
    method: 'POST',
    path: `/api/v1/unit/${type}`,
    summary,
    roles: ADMINS,
    body: decisionInput,
    async handle({ db, body: { serial, reason }, principal, record }) {
      await db.transaction().execute(async (tx) => {
        const unit = found(await findUnit(tx, serial));
        await decide(tx, unit.id, type, { reason, actor: principal.name || principal.id });
        await record(tx, `unit.${type}`, `${unit.serial}: ${reason}`);
      });
    },
  });
}

export const UNIT_ROUTES: readonly Route[] = [
  route({
    method: 'GET',
    path: '/api/v1/units',
    summary: 'Units, newest first',
    roles: READERS,
    query: unitQuery,
    response: unitPage,
    handle: async ({ db, query }) => ({
      ...(await listUnits(db, query)),
      total: await countUnits(db, query),
    }),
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
    path: `/${STANDING_PATH}`,
    summary: 'Whether a unit is certified, and where it stands on its route',
    roles: [...READERS, 'agent', 'enroll'],
    query: serialQuery,
    response: standingAnswer,
    async handle({ db, query }) {
      const unit = await findUnit(db, query.serial);
      return { unit: unit ? standingOf(await loadHistory(db, unit.id)) : null };
    },
  }),
  decisionRoute('release', 'Let a unit that has used up its attempts be tested again'),
  decisionRoute('board-swap', "Accept that a unit's runs so far come from different machines"),
  route({
    method: 'POST',
    path: '/api/v1/results/:id/void',
    summary: "Take a test record out of every count. It stays among its unit's runs.",
    roles: ADMINS,
    body: reasonInput,
    async handle({ db, id, body: { reason }, principal, record }) {
      await db.transaction().execute(async (tx) => {
        const isNew = await voidRecord(tx, id, { reason, actor: principal.name || principal.id });
        if (isNew) await record(tx, 'result.void', `${id}: ${reason}`);
      });
    },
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
