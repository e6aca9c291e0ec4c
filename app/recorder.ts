// What becomes of a run's result: its record, the reports, and the server's copy.
import { randomUUID } from 'node:crypto';
import { basename } from 'node:path';
import type { TestRecord, Verdict } from '../inventory/check/result.js';
import { type ReportOptions, reportWriter } from '../station/reports/reports.js';
import type { RunResult } from '../station/run.js';
import { InputError } from '../support/input-error.js';
import { messageOf } from '../support/text.js';
import { type EnrolmentOptions, serverAddress } from './server-address.js';
import { type Filing, prepareFiling } from './filing.js';

export interface RecordOptions extends EnrolmentOptions, ReportOptions {
  readonly manifest?: string;
  readonly snapshot?: string;
  readonly operator?: string;
  readonly stationId?: string;
  readonly mustFile?: boolean;
}

export interface Kept {
  /** The server has confirmed the record. */
  readonly filed: boolean;
  /** The record's, but for a pass whose record is lost, or had to be filed and was not. */
  readonly verdict: Verdict;
  /** A report could not be written, or the record was neither filed nor kept for the server. */
  readonly isLost: boolean;
  /** What the operator should know about all that. */
  readonly notice?: string;
  /** For a pass that still waits for the server. Resolves with undefined if it is stopped. */
  readonly keepTrying?: () => Promise<Kept | undefined>;
}

export interface Recorder {
  make(result: RunResult): TestRecord;
  /**
   * `stop` ends further tries to file it. `onVerdictHolds` is called before the server is asked, if
   * the record's verdict holds whatever that answers.
   */
  keep(record: TestRecord, stop: AbortSignal, onVerdictHolds: () => void): Promise<Kept>;
}

/** Checks its settings at once, so that a mistake in them shows before a unit is tested. */
export function recorderFor(settings: RecordOptions): Recorder {
  const { manifest, snapshot, operator, stationId, mustFile } = settings;
  const writeReports = reportWriter(settings, [manifest, snapshot]);
  const server = settings.server === undefined ? undefined : serverAddress(settings);
  if (mustFile && !server) throw new InputError('--must-file needs --server.');
  return {
    make: (result) => ({
      schema: 1,
      ...result,
      id: randomUUID(),
      time: new Date().toISOString(),
      manifest: manifest && basename(manifest),
      operator: result.operator ?? operator,
      stationId,
    }),
    async keep(record, stop, onVerdictHolds) {
      // A unit that shows its verdict may be switched off, so nothing waits for the server to be
      // written.
      const filer = server && prepareFiling(record, server, settings);
      let lostReport: string | undefined;
      const reportNotices = await writeReports(record).catch((error: unknown) => {
        lostReport = messageOf(error);
        return [];
      });
      const isPass = record.verdict === 'pass';
      const needsServer = isPass && mustFile === true;
      const isOnDisk = lostReport === undefined && (filer?.isOnDisk ?? true);
      if (!isPass || (isOnDisk && !needsServer)) onVerdictHolds();

      function keptAs(filing: Filing | undefined): Kept {
        const filed = filing?.filed ?? false;
        const isLost = Boolean(filing?.isLost) || lostReport !== undefined;
        const isHeld = isPass && (isLost || (needsServer && !filed));
        const why = isLost ? 'its record is not kept' : 'the server has no record of it';
        const held = isHeld && `Do not ship this unit: ${why}.`;
        const notices = [held, ...(filing?.notices ?? []), ...reportNotices, lostReport];
        const notice = notices.filter(Boolean).join(' ') || undefined;
        return { filed, verdict: isHeld ? 'unknown' : record.verdict, isLost, notice };
      }

      if (!filer || !needsServer) return keptAs(await filer?.send());
      const filing = await filer.insist(stop);
      if (!filing.mayWorkLater) return keptAs(filing);
      const keepTrying = async (): Promise<Kept | undefined> => {
        let later = filing;
        while (later.mayWorkLater && !stop.aborted) later = await filer.insist(stop);
        return stop.aborted ? undefined : keptAs(later);
      };
      return { ...keptAs(filing), keepTrying };
    },
  };
}
