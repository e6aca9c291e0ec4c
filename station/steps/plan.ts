// The steps that follow the hold: each row's device tests, and then the manifest's own.
import type { Outcome } from '../../device-tests/device-test.js';
import { fit } from '../../inventory/check/fit.js';
import { devicesOfRows } from '../../inventory/check/judge.js';
import type { Device, Snapshot } from '../../inventory/device.js';
import type { Product, Requirement } from '../../inventory/manifest/model.js';
import type { Step } from '../../inventory/manifest/steps.js';
import { inLanguage } from '../../support/languages/index.js';
import { askOperator } from './ask.js';
import type { PlannedStep, StepContext } from './step.js';
import { runDeviceTest } from '../../device-tests/run.js';
import { runCommand } from './command.js';
import { withCountdown } from './countdown.js';

export const DEFAULT_ANSWER_SECONDS = 30;
const DEFAULT_COMMAND_SECONDS = 60;

export interface StepOptions {
  readonly sysroot?: string;
  /** For a touch or an answer, in seconds. */
  readonly testTimeout?: number;
  readonly allowCommands?: boolean;
}

function deviceSteps(
  row: Requirement,
  rowKey: string,
  devices: readonly Device[],
  snapshot: Snapshot,
  options: StepOptions,
): PlannedStep[] {
  const { test, hint } = row;
  if (!test) return [];
  const name = `${row.name}: ${test}`;
  if (devices.length === 0) {
    const run: PlannedStep['run'] = async () => ({
      verdict: 'unknown',
      reason: 'There is no device to test.',
    });
    return row.min > 0 ? [{ key: rowKey, name, run }] : [];
  }
  const runTest = async (
    device: Device,
    context: StepContext,
    isUnplugged = false,
  ): Promise<Outcome> => {
    const { panel, instruct, signal } = context;
    const request = {
      device,
      devices: snapshot.devices,
      row,
      baud: row.anyOf.find((matcher) => fit([matcher], device) === 'yes')?.baud,
      isUnplugged,
      sysroot: options.sysroot,
      language: panel.language,
      timeoutMs: (options.testTimeout ?? DEFAULT_ANSWER_SECONDS) * 1000,
    };
    if (test !== 'touch') return runDeviceTest(test, request, instruct, signal);
    return withCountdown(context, request.timeoutMs, (onInstruction) =>
      runDeviceTest(test, request, onInstruction, signal),
    );
  };
  return devices.map((device, index) => ({
    key: `${rowKey} ${device.id}`,
    row,
    name: devices.length > 1 ? `${name} (${device.port?.path ?? index + 1})` : name,
    hint: hint && inLanguage(hint),
    deviceId: device.id,
    run: (context) => runTest(device, context),
    ...(test === 'loopback' &&
      row.prepare && { runUnplugged: (context: StepContext) => runTest(device, context, true) }),
  }));
}

function manifestStep(
  { name, hint, ask = '', command, timeout, ...unused }: Step,
  key: string,
  options: StepOptions,
): PlannedStep {
  unused satisfies Record<string, never>;
  return {
    key,
    name,
    hint: hint && inLanguage(hint),
    isQuestion: !command,
    async run(context) {
      if (!command)
        return askOperator(
          ask,
          (timeout ?? options.testTimeout ?? DEFAULT_ANSWER_SECONDS) * 1000,
          context,
        );
      if (!options.allowCommands)
        return { verdict: 'unknown', reason: 'A command runs only with --allow-commands.' };
      return runCommand(command, (timeout ?? DEFAULT_COMMAND_SECONDS) * 1000, context.signal);
    },
  };
}

export function planSteps(
  product: Product | undefined,
  snapshot: Snapshot,
  options: StepOptions,
): PlannedStep[] {
  const { requirements = [], steps = [] } = product ?? {};
  const tested = requirements.filter(({ test }) => test);
  const devices = tested.length > 0 ? devicesOfRows(requirements, snapshot) : undefined;
  return [
    ...tested.flatMap((row, index) =>
      deviceSteps(row, `row ${index}`, devices?.get(row) ?? [], snapshot, options),
    ),
    ...steps.map((step, index) => manifestStep(step, `step ${index}`, options)),
  ];
}
