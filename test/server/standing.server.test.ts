import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { openStore } from '../../server/open-store.js';
import { voidRecord } from '../../server/units/decisions.js';
import { loadUnit } from '../../server/units/detail.js';
import { fileResult } from '../../server/units/file-result.js';
import { yieldOf } from '../../server/units/yield.js';
import { describeWith } from '../rigs/peers.js';
import { startPostgres } from '../rigs/postgres.js';
import { defer, scratch } from '../rigs/scope.js';
import { startCentral } from '../rigs/up.js';

const START = Date.now() - 3_600_000;
const SAVED_SCAN = 'Not run: this is a saved scan, not the unit itself.';
const machine = (digit) => ({
  host: { id: 'image', name: 'tab', firmwareId: `${digit}731aa21-a2f5-47c1-b95c-c94bec96eba7` },
});

let records = 0;
/** `checks` gives each name a verdict, or `skipped`. The same names make the same manifest. */
function record(serial, checks, more = {}, reason = '') {
  const steps = Object.entries(checks).map(([name, outcome]) => ({
    name,
    verdict: outcome === 'skipped' ? 'unknown' : outcome,
    cause: { fail: 'missing', skipped: 'skipped' }[outcome],
    reason,
    ms: 1,
    measurements: {},
  }));
  const verdicts = steps.map(({ verdict }) => verdict);
  return {
    schema: 1,
    id: `r${records++}`,
    time: new Date(START + records).toISOString(),
    host: { id: 'image', name: 'tab' },
    serial,
    verdict: ['fail', 'unknown'].find((verdict) => verdicts.includes(verdict)) ?? 'pass',
    manifestHash: Object.keys(checks).join(''),
    requirements: [],
    required: [],
    missing: [],
    steps,
    ...more,
  };
}

async function open(location) {
  const store = await openStore(location);
  defer(() => store.db.destroy());
  return store;
}

const MANIFESTS = { assembly: ['Reader', 'Disk'], final: ['Disk', 'Tone'], audit: ['Screen'] };
const plannedRun = fc.record({
  unit: fc.nat(3),
  stage: fc.constantFrom(...Object.keys(MANIFESTS)),
  stationId: fc.constantFrom('S1', 'S2'),
  outcomes: fc.array(fc.constantFrom('pass', 'pass', 'pass', 'fail', 'unknown'), {
    minLength: 2,
    maxLength: 2,
  }),
  fate: fc.constantFrom('counts', 'counts', 'counts', 'counts', 'golden', 'void'),
  arrival: fc.nat(),
});

/** Check by check, where the server goes run by run. Each stage always tries the same checks. */
function countByHand(runs) {
  const counts = { units: 0, firstPass: 0, finalPass: 0, failures: {} };
  for (const unit of new Set(runs.map((run) => run.unit))) {
    const own = runs.filter((run) => run.unit === unit);
    const histories = ['Reader', 'Disk', 'Tone', 'Screen']
      .map((name) => ({ name, tries: own.flatMap(({ checks }) => checks[name] ?? []) }))
      .filter(({ tries }) => tries.length > 0);
    const stands = histories.some(
      ({ tries }) => tries.lastIndexOf('fail') > tries.lastIndexOf('pass'),
    );
    counts.units++;
    if (histories.every(({ tries }) => tries[0] === 'pass')) counts.firstPass++;
    if (!stands && Object.values(own.at(-1).checks).every((each) => each === 'pass'))
      counts.finalPass++;
    for (const { name, tries } of histories)
      if (tries[0] === 'fail') counts.failures[name] = (counts.failures[name] ?? 0) + 1;
  }
  return counts;
}

function standingSuite(newDatabase) {
  let server, db, token;
  beforeAll(async () => {
    server = await startCentral({ database: await newDatabase() });
    db = (await open(server.database ?? `${server.dataDir}/rollcall.db`)).db;
    token = await server.token('enroll');
  });
  const file = async (...args) => {
    const made = record(...args);
    expect(await server.send('POST', 'results', made, token)).toMatchObject({ id: made.id });
    return made.id;
  };
  const standing = async (serial) => (await server.get(`unit/standing?serial=${serial}`)).unit;
  const post = async (path, body) => (await server.request('POST', path, body)).status;

  it("lets a failure stand through another manifest's pass, until that check passes", async () => {
    await file('A', { Reader: 'fail' });
    await file('A', { Tone: 'pass' });
    expect(await server.get('units/A')).toMatchObject({
      verdict: 'fail',
      certified: false,
      standingFailures: [{ name: 'Reader', cause: 'missing' }],
    });
    await file('A', { Reader: 'pass', Disk: 'pass' });
    expect(await standing('A')).toMatchObject({ verdict: 'pass', certified: true, obstacles: [] });
  });

  it('counts what fails at the second station against the yield, and not against the first', async () => {
    for (const serial of ['B1', 'B2']) {
      await file(serial, { Reader: 'pass' }, { product: 'B', stationId: 'S1', stage: 'one' });
      await file(serial, { Tone: 'fail' }, { product: 'B', stationId: 'S2', stage: 'last' });
    }
    const good = { units: 2, firstPass: 2, finalPass: 2 };
    const bad = { units: 2, firstPass: 0, finalPass: 0 };
    expect(await server.get('yield?product=B')).toMatchObject({
      ...bad,
      failures: [{ name: 'Tone', units: 2 }],
      stations: [good, bad],
      stages: [
        { stage: 'one', ...good },
        { stage: 'last', ...bad },
      ],
      rolled: 0,
    });
    expect(await server.get('yield?product=B&station=S1')).toMatchObject({ ...good, failures: [] });
    expect(await server.get('yield?product=B&stage=last')).toMatchObject(bad);
  });

  it("does not pass a failed unit for another machine's run, which an admin can void", async () => {
    await file('C', { Reader: 'fail' }, machine(1));
    const id = await file('C', { Reader: 'pass' }, machine(2));
    expect(await server.get('units/C')).toMatchObject({
      verdict: 'unknown',
      certified: false,
      flagged: true,
    });
    expect(await post(`results/${id}/void`, { reason: ' ' })).toBe(400);
    expect(await post('results/none/void', { reason: 'Wrong label' })).toBe(404);
    expect(await post(`results/${id}/void`, { reason: 'Wrong label' })).toBe(200);
    expect(await server.get('units/C')).toMatchObject({
      verdict: 'fail',
      flagged: false,
      runs: [{ counts: true }, { counts: false, voided: { reason: 'Wrong label' } }],
    });
    expect((await server.get('audit')).items[0].target).toBe(`${id}: Wrong label`);
  });

  it('accepts a board swap for the machines seen so far, and for no later one', async () => {
    const swap = () => post('unit/board-swap', { serial: 'd', reason: 'New board' });
    await file('D', { Reader: 'fail' }, machine(1));
    expect(await swap()).toBe(409);
    await file('D', { Reader: 'pass' }, machine(2));
    expect(await swap()).toBe(200);
    await file(
      'D',
      { Tone: 'pass' },
      { host: { id: 'other', name: 'tab', serialNumber: 'Default string' } },
    );
    expect(await server.get('units/D')).toMatchObject({
      certified: true,
      decisions: [{ type: 'board-swap', reason: 'New board' }],
    });
    await file('D', { Tone: 'pass' }, machine(1));
    expect(await standing('D')).toMatchObject({ certified: false, differentMachines: true });
  });

  it('keeps trials, golden units and runs that were turned away, and counts them for nothing', async () => {
    const turnedAway = record('E', { Route: 'fail' }).steps.map((step) => ({
      ...step,
      cause: 'wrong-route',
    }));
    await file('E', { Tone: 'skipped' }, { product: 'E' }, SAVED_SCAN);
    await file('E', { Route: 'fail' }, { product: 'E', steps: turnedAway });
    for (const purpose of ['golden', 'return', 'trial'])
      for (const serial of ['E', undefined])
        await file(serial, { Tone: 'pass' }, { product: 'E', purpose });
    expect(await server.get('unit?serial=E')).toMatchObject({
      verdict: 'unknown',
      certified: false,
      runs: 5,
    });
    expect(await server.get('yield?product=E')).toMatchObject({
      units: 0,
      withoutSerial: { runs: 0 },
    });
    expect(await standing('NEVER-SEEN')).toBeNull();
  });

  it('certifies only a whole route with no test left out, and counts attempts from a release', async () => {
    const at = (stage) => ({ stage, route: ['one', 'last'] });
    await file('F', { Tone: 'fail' }, at('last'));
    await post('unit/release', { serial: 'F', reason: 'Mended' });
    await file('F', { Tone: 'fail' }, at('last'));
    await file('F', { Speaker: 'pass' }, at('last'));
    expect(await standing('F')).toMatchObject({
      verdict: 'pass',
      obstacles: ['It has not been tested at one.'],
      stages: [
        { stage: 'one', runs: 0 },
        { stage: 'last', runs: 3, failedRuns: 1 },
      ],
    });
    await file('F', { Reader: 'pass' }, { ...at('one'), presenceOnly: true });
    await file('F', { Speaker: 'pass' }, at('last'));
    expect((await standing('F')).certified).toBe(false);
    await file('F', { Reader: 'pass' }, at('one'));
    expect((await standing('F')).certified).toBe(true);
  });

  it('does not certify a failed test for a pass that left it out', async () => {
    await file('G', { Tone: 'fail' });
    await file('G', { Reader: 'pass' }, { manifestHash: 'Tone', presenceOnly: true });
    await file('G', { Screen: 'pass' });
    expect(await standing('G')).toMatchObject({ verdict: 'pass', certified: false });
  });

  it('corrects stored verdicts once, and says how many', async () => {
    const location = (await newDatabase()) ?? `${scratch()}/rollcall.db`;
    const old = (await open(location)).db;
    await fileResult(old, record('H1', { Reader: 'fail' }), {}, 1);
    await fileResult(old, record('H1', { Tone: 'pass' }), {}, 2);
    await fileResult(old, record('H2', { Tone: 'pass' }), {}, 3);
    // As the migration leaves them.
    await old.updateTable('units').set({ verdict: 'pass', certified: null }).execute();
    await old.deleteFrom('tallies').execute();
    expect((await open(location)).upgradeNote).toMatch(/^Corrected 1 of 2 /);
    expect(await yieldOf(old, { step: 'day' })).toMatchObject({ units: 2, finalPass: 1 });
    expect(await loadUnit(old, 'H2')).toMatchObject({ certified: true });
    expect((await open(location)).upgradeNote).toBeUndefined();
  });

  it('gives the yield that a count by hand gives, in whatever order runs arrive', async () => {
    let batches = 0;
    const property = fc.asyncProperty(
      fc.array(plannedRun, { minLength: 8, maxLength: 16 }),
      async (plan) => {
        const product = `Batch ${batches++}`;
        const runs = plan.map((run, at) => {
          const { unit, stage, stationId, outcomes, fate } = run;
          const checks = Object.fromEntries(MANIFESTS[stage].map((name, n) => [name, outcomes[n]]));
          const more = { product, stage, stationId, purpose: fate === 'golden' ? fate : undefined };
          return { ...run, at, checks, made: record(`${product} ${unit}`, checks, more) };
        });
        await db.transaction().execute(async (tx) => {
          for (const { made, at, fate } of runs.toSorted((a, b) => a.arrival - b.arrival)) {
            await fileResult(tx, made, {}, at);
            if (fate === 'void') await voidRecord(tx, made.id, { reason: 'Test', actor: 'test' });
          }
        });
        for (const stage of [undefined, 'final']) {
          const { units, firstPass, finalPass, ...report } = await yieldOf(db, {
            step: 'day',
            product,
            stage,
          });
          const failures = Object.fromEntries(
            report.failures.map((each) => [each.name, each.units]),
          );
          const counted = runs.filter(
            (run) => run.fate === 'counts' && run.stage === (stage ?? run.stage),
          );
          expect({ units, firstPass, finalPass, failures }).toEqual(countByHand(counted));
        }
      },
    );
    await fc.assert(property, { numRuns: 15 });
  });
}

describe("a unit's standing on SQLite", () => standingSuite(() => undefined));

describeWith(['postgres'], "a unit's standing on PostgreSQL", () => {
  let postgres;
  beforeAll(async () => void (postgres = await startPostgres()));
  standingSuite(() => postgres.database());
});
