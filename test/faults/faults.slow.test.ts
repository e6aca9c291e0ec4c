// FAULTS sets how many faults each store gets, and TEST_SEED which.
import { expect, it } from 'vitest';
import { describeWith } from '../rigs/peers.js';
import { seeded } from '../rigs/random.js';
import { deal } from './deal.js';
import { watchDns } from './dns-watch.js';
import { type Fault, machineFaults, plantFaults } from './faults.js';
import {
  acknowledgedEvents,
  brokenHistory,
  brokenRecords,
  brokenReports,
  countBy,
  crashes,
  expectRecovery,
  watchPresence,
} from './invariants.js';
import { startPlant } from './plant.js';
import { station } from './station.js';
import { workbench } from './workbench.js';

/** Enough for every kind of fault. A run this short leaves out the slow kinds. */
const SHORT_RUN = 26;
const FAULTS = Number(process.env.FAULTS ?? SHORT_RUN);
const SEED = Number(process.env.TEST_SEED ?? 1);

const fitsRun = ({ isSlow }: Fault) => !isSlow || FAULTS > SHORT_RUN;

/**
 * Begins the faults one after the other and mends them in any order, while devices change and units
 * are tested.
 */
async function playRound(round: Fault[], machine, { plant, bench, line, random }) {
  // Now and then a check is under way while the faults begin.
  const earlyCheck = random.below(3) === 0 && line.check(random.pick(plant.machines));
  const begun = [];
  for (const fault of round) {
    await bench.change(machine);
    begun.push({ fault, mend: await fault.begin() });
    await Promise.all(plant.machines.map(bench.change));
  }
  await line.check(machine);
  const shuffled = random.shuffle(begun);
  const first = shuffled.filter(({ fault }) => fault.blocksServers);
  const rest = shuffled.filter(({ fault }) => !fault.blocksServers);
  for (const { mend } of [...first, ...rest]) {
    await mend();
    await bench.change(machine);
  }
  await earlyCheck;
}

async function playAlone(fault: Fault, plant) {
  const wronglyOffline = await watchPresence(plant);
  const mend = await fault.begin();
  await mend();
  expect(await wronglyOffline(), `Offline while connected, after: ${fault.name}`).toEqual([]);
}

function tally(names: string[]) {
  const counts = countBy(names.toSorted(), (name) => name);
  return [...counts].map(([name, count]) => `${count} ${name}`).join(', ');
}

describeWith(['root', 'bind', 'postgres', 'faketime', 'tinyproxy'], 'under faults', () => {
  it.each(['sqlite', 'postgres'] as const)(
    'on %s, no event or test record is lost or doubled, and nothing present is reported absent',
    async (engine) => {
      const startedAt = Date.now();
      const random = seeded(SEED);
      const plant = await startPlant(engine);
      const bench = workbench(random, startedAt);
      const line = station(plant.machines);
      const dns = watchDns(plant, bench);
      const faultsAround = (machine) =>
        [...plantFaults(plant, random), ...machineFaults(machine, random)].filter(fitsRun);
      const log: string[] = [];

      await expectRecovery(plant, bench, dns, 'At the start');
      while (log.length < FAULTS) {
        const machine = random.pick(plant.machines);
        const round = deal(faultsAround(machine), log, FAULTS - log.length, random);
        const names = round.map(({ name }) => name);
        log.push(...names);
        const progress = `${engine}, fault ${log.length}, machine ${machine.name}: ${names.join('; ')}`;
        if (FAULTS > SHORT_RUN)
          console.log(`${Math.round((Date.now() - startedAt) / 1000)} s, ${progress}`);
        if (round[0].comesAlone) await playAlone(round[0], plant);
        else await playRound(round, machine, { plant, bench, line, random });
        expect(crashes(plant), progress).toEqual([]);
        await expectRecovery(plant, bench, dns, progress);
      }
      await Promise.all(plant.machines.map(line.emptySpool));

      const broken = {
        ...(await brokenHistory(plant, bench)),
        ...(await brokenRecords(plant, line.checks)),
        ...brokenReports(plant, line.checks),
        absentInDns: [...dns.lost],
        crashed: crashes(plant),
      };
      const events = acknowledgedEvents(plant).size;
      const outcomes = line.checks.map(({ outcome }) => outcome);
      console.log(
        `Totals for ${engine}, seed ${SEED}: ${log.length} faults (${tally(log)}); ${events} acknowledged events; ` +
          `${outcomes.length} checks (${tally(outcomes)})`,
      );
      expect(Object.entries(broken).filter(([, offenders]) => offenders.length > 0)).toEqual([]);
      expect(events).toBeGreaterThan(FAULTS);
      if (FAULTS === SHORT_RUN && SEED === 1)
        expect(faultsAround(plant.machines[0]).filter(({ name }) => !log.includes(name))).toEqual(
          [],
        );
    },
    300_000 + FAULTS * 30_000,
  );
});
