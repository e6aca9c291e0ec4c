import type { PreparedCheck } from '../app/check.js';
import type { Kept } from '../app/recorder.js';
import { listening } from '../app/resources.js';
import type { TestRecord, Verdict } from '../inventory/check/result.js';
import { Panel } from '../station/panel.js';
import type { RunOptions } from '../station/run.js';
import { type KeepResult, runStation } from '../station/station.js';
import { showFullScreen } from '../station/terminal/full-screen.js';
import { showAsLines } from '../station/terminal/lines.js';
import { summary } from '../station/terminal/summary.js';
import { showInBrowser } from '../station/web/browser.js';
import { servePage } from '../station/web/server.js';
import { systemLanguage } from '../support/languages/system.js';
import { messageOf } from '../support/text.js';
import type { SettingsOf } from './commands.js';
import { EXIT, VERDICT_STATUS } from './exit.js';
import { requestStop, stopSignal } from './lifetime.js';
import { print, warn } from './output.js';

/** Gives the way to stop. */
async function showAsPage(
  panel: Panel,
  { json, open, port = 0 }: SettingsOf<'check'>,
  stop: AbortSignal,
): Promise<() => void> {
  const page = await listening(
    servePage(panel, requestStop, port),
    "the station's page",
    port,
    '--port',
  );
  // Nothing watches the parts from then on, even if the last record is still on its way.
  stop.addEventListener('abort', page.close);
  const invite = (): void => (json ? console.error : print)(`Open the station at ${page.link}`);
  if (!open) {
    invite();
    return page.close;
  }
  // The link is printed only if it is needed: at sign-in, the output goes to the system's log.
  const closed = new AbortController();
  showInBrowser(page.link, closed.signal).catch((error: unknown) => {
    warn(messageOf(error));
    if (!closed.signal.aborted) invite();
  });
  return () => {
    page.close();
    closed.abort();
  };
}

/** Shows run after run until stopped, and exits with the last verdict. */
export async function showStation(
  { watch, run, recorder }: PreparedCheck,
  settings: SettingsOf<'check'>,
): Promise<number> {
  const { json, web, lang } = settings;
  const panel = new Panel(lang ?? systemLanguage(), run.manifest);
  const isFullScreen = process.stdout.isTTY && !json && !web;
  const lost = new Set<string>();
  let keeping: Promise<unknown> = Promise.resolve();

  const show = (record: TestRecord, { filed, verdict, isLost, notice }: Kept): void => {
    if (isLost) lost.add(record.id);
    else lost.delete(record.id);
    panel.update({ notice });
    if (isFullScreen) return;
    print(
      json ? JSON.stringify({ ...record, filed }) : `${summary({ ...record, verdict }, panel)}\n`,
    );
    if (notice) warn(notice);
  };
  const keepResult: KeepResult = async (result, signal, onKept) => {
    const record = recorder.make(result);
    const keep = async (onVerdict: (verdict: Verdict) => void): Promise<void> => {
      const kept = await recorder.keep(record, signal, () => onVerdict(record.verdict));
      show(record, kept);
      onVerdict(kept.verdict);
      void kept.keepTrying?.().then((later) => {
        if (!later) return;
        show(record, later);
        if (later.verdict === 'pass') onKept();
      });
    };
    const verdict = new Promise<Verdict>((resolve) => {
      keeping = keeping.then(() => keep(resolve));
    });
    // The next run does not wait for a slow server.
    return record.verdict === 'pass' ? verdict : record.verdict;
  };

  const { askStages } = run;
  const options: RunOptions = {
    ...run,
    // The answer depends on the last run's record.
    askStages: askStages && ((serial, signal) => keeping.then(() => askStages(serial, signal))),
  };

  const stop = stopSignal();
  let close: () => void;
  if (web) close = await showAsPage(panel, settings, stop);
  else if (isFullScreen) close = showFullScreen(panel, requestStop);
  else close = showAsLines(panel);
  const verdict = await runStation(watch, panel, options, keepResult, stop).finally(async () => {
    await keeping;
    close();
  });
  if (isFullScreen) print([verdict.toUpperCase(), panel.display.notice].filter(Boolean).join('\n'));
  return lost.size > 0 ? EXIT.usage : VERDICT_STATUS[verdict];
}
