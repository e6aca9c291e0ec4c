import { MAIN, must } from '../../test/rigs/process.js';
import { scratch } from '../../test/rigs/scope.js';
import { inTurns, PROGRAMS, report, round } from '../measure.js';

const TURNS = 31;
/** A scan may take this many times as long as lshw. */
const NEAR = 1.25;

function node(...args: string[]): () => Promise<string> {
  return () => must(process.execPath, args);
}

export async function measure(): Promise<void> {
  const manifest = `${scratch()}/unit.yaml`;
  await must(process.execPath, [MAIN, 'learn', '--output', manifest]);
  const { scan, check, script, lshw, empty } = await inTurns(TURNS, {
    scan: node(MAIN, 'scan', '--json'),
    check: node(MAIN, 'check', manifest),
    script: node(`${PROGRAMS}/peer-scan.js`),
    lshw: () => must('lshw', ['-json']),
    empty: node('-e', ''),
  });
  const beside = (ms: number): string =>
    `${round(ms)} ms, ${round(ms / empty)} times an empty Node`;
  report('Cold scan', beside(scan), scan <= NEAR * lshw);
  report('Cold check', beside(check));
  report(
    'Peers',
    `an empty Node ${round(empty)} ms; lshw ${round(lshw)} ms; the script ${round(script)} ms`,
  );
}
