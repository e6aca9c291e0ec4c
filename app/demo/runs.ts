// Made-up test records for `rollcall demo`. The real check judges their hardware.
import { randomInt, randomUUID } from 'node:crypto';
import { check } from '../../inventory/check/check.js';
import { type StepResult, type TestRecord, worstOf } from '../../inventory/check/result.js';
import type { Manifest } from '../../inventory/manifest/model.js';
import { MAX_ATTEMPTS, ROUTE, type Stage } from './stages.js';
import { FAULTS, simulatedTablet } from './tablets.js';

const STEP_DEFECTS = {
  'dead speaker': {
    name: 'Speakers and microphone',
    cause: 'channel',
    reason: 'The microphone works, but did not hear the right channel of the speaker.',
    measurements: { channel1MarginDb: 31, channel2MarginDb: 1 },
  },
  'bad solder': {
    name: 'Scanner loopback',
    cause: 'corruption',
    reason: '17 of 256 bytes came back changed at 115200 baud.',
    measurements: { baud: 115_200, bytesSent: 256, bytesReceived: 256, errors: 17 },
  },
  'dead pixels': {
    name: 'Screen',
    cause: 'rejected',
    reason: 'The operator answered no.',
    measurements: {},
  },
} as const;

export type Defect = (typeof FAULTS)[number] | keyof typeof STEP_DEFECTS;

export interface SimulatedUnit {
  readonly number: number;
  readonly model: string;
  readonly stage: Stage;
  readonly attempt: number;
  readonly stationId: string;
  readonly operator: string;
  /** The number of the tablet that its fingerprint reader was meant for. */
  readonly reader: number;
  readonly defect?: Defect;
}

function stepsOf(defect?: Defect): StepResult[] {
  const left = randomInt(26, 38);
  const right = randomInt(26, 38);
  const passed: Pick<StepResult, 'name' | 'reason' | 'measurements'>[] = [
    {
      name: 'Speakers and microphone',
      reason: `Heard every channel, ${Math.min(left, right)} dB or more above the noise.`,
      measurements: { channel1MarginDb: left, channel2MarginDb: right },
    },
    {
      name: 'Scanner loopback',
      reason: 'All 256 byte values came back at 115200 baud.',
      measurements: { baud: 115_200, bytesSent: 256, bytesReceived: 256, errors: 0 },
    },
    { name: 'Screen', reason: 'The operator answered yes.', measurements: {} },
  ];
  const failed = Object.entries(STEP_DEFECTS).find(([name]) => name === defect)?.[1];
  return passed
    .filter(({ name }) => defect !== 'no scanner' || name !== 'Scanner loopback')
    .map((step) => {
      const ms = randomInt(900, 4000);
      return step.name === failed?.name
        ? { ...failed, verdict: 'fail', ms }
        : { ...step, verdict: 'pass', ms };
    });
}

export function simulatedRecord(manifest: Manifest, unit: SimulatedUnit, time: number): TestRecord {
  const { number, model, stage, attempt, stationId, operator, reader, defect } = unit;
  const fault = FAULTS.find((name) => name === defect);
  const tablet = simulatedTablet(number, fault, reader);
  const host = { ...tablet.host, model };
  const result = check(manifest, { ...tablet, host });
  const steps = stage === 'final' ? stepsOf(defect) : [];
  return {
    ...result,
    schema: 1,
    id: randomUUID(),
    time: new Date(time).toISOString(),
    verdict: worstOf([result, ...steps]),
    product: `Tablet ${model}`,
    host,
    devices: tablet.devices,
    steps,
    stationId,
    operator,
    stage,
    route: ROUTE,
    maxAttempts: MAX_ATTEMPTS,
    attempt,
    // A tablet keeps its network adapter when its reader is replaced.
    macHashes: [host.id],
  };
}
