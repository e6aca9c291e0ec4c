import { prepareCheck, type PreparedCheck } from '../../app/check.js';
import { Panel } from '../../station/panel.js';
import { runOnce } from '../../station/run.js';
import { showAsLines } from '../../station/terminal/lines.js';
import { suspendQuickEdit } from '../../station/terminal/quick-edit.js';
import { summary } from '../../station/terminal/summary.js';
import { InputError } from '../../support/input-error.js';
import { systemLanguage } from '../../support/languages/system.js';
import type { Run, SettingsOf } from '../commands.js';
import { EXIT, VERDICT_STATUS } from '../exit.js';
import { stopSignal } from '../lifetime.js';
import { print, printJson, warn } from '../output.js';

async function checkOnce(
  { watch, run, recorder }: PreparedCheck,
  { json, lang }: SettingsOf<'check'>,
): Promise<number> {
  const panel = new Panel(lang ?? systemLanguage(), run.manifest);
  const close = showAsLines(panel);
  const stop = stopSignal();
  const result = await runOnce(watch, panel, run, stop).finally(close);
  if (!result) {
    warn('Stopped before there was a verdict.');
    return EXIT.unknown;
  }
  const record = recorder.make(result);
  let isPrinted = false;
  const printAtOnce = (): void => {
    if (!json) print(summary(record, panel));
    isPrinted = true;
  };
  const { filed, verdict, isLost, notice } = await recorder.keep(record, stop, printAtOnce);
  if (json) printJson({ ...record, filed });
  else if (!isPrinted) print(summary({ ...record, verdict }, panel));
  if (notice) warn(notice);
  return isLost ? EXIT.usage : VERDICT_STATUS[verdict];
}

export const run: Run<'check'> = async (given, file) => {
  const settings = { ...given, manifest: file ?? given.manifest };
  if (settings.web && !settings.station)
    throw new InputError('--web shows the station, so give --station too.');
  if (settings.open && !settings.web)
    throw new InputError('--open opens the page, so give --station --web too.');
  const check = await prepareCheck(settings, warn);
  const restoreQuickEdit = await suspendQuickEdit();
  try {
    if (!settings.station) return await checkOnce(check, settings);
    return await (await import('../station.js')).showStation(check, settings);
  } finally {
    restoreQuickEdit();
    await check.watch.stop();
  }
};
