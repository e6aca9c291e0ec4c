import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../support/text.js';
import type { Outcome } from '../device-test.js';
import type { Pair, Port } from './port.js';

/** A USB adapter reports its inputs only now and then. */
const FOLLOW_MS = 500;
const POLL_MS = 20;
const NAMES = {
  'rts-cts': { output: 'RTS', input: 'CTS' },
  'dtr-dsr': { output: 'DTR', input: 'DSR' },
};

/**
 * Off and on again, one pair at a time, so that neither a stuck input nor a crossed pair passes.
 */
async function follows(port: Port, pair: Pair, signal: AbortSignal): Promise<boolean> {
  for (const isOn of [true, false, true]) {
    port.setOutput(pair, isOn);
    const end = performance.now() + FOLLOW_MS;
    do {
      await sleep(POLL_MS, undefined, { signal });
    } while (port.isInputOn(pair) !== isOn && performance.now() < end);
    if (port.isInputOn(pair) !== isOn) return false;
  }
  return true;
}

export async function testHandshake(
  port: Port,
  wanted: Pair | 'both',
  signal: AbortSignal,
): Promise<Outcome> {
  const pairs: Pair[] = wanted === 'both' ? ['rts-cts', 'dtr-dsr'] : [wanted];
  const broken: Pair[] = [];
  try {
    for (const pair of pairs) if (!(await follows(port, pair, signal))) broken.push(pair);
  } catch (error) {
    const reason = `The driver gives no access to the control lines (${messageOf(error)}). If the port has none, take handshake out of the row.`;
    return { verdict: 'unknown', reason };
  }
  const tell = (some: Pair[], verb: string): string =>
    some.map((pair) => `${NAMES[pair].input} ${verb} ${NAMES[pair].output}.`).join(' ');
  if (broken.length === 0) return { verdict: 'pass', reason: tell(pairs, 'follows') };
  const reason = `${tell(broken, 'does not follow')} Check that the plug joins them, and the port's cable.`;
  return { verdict: 'fail', cause: 'no-handshake', reason };
}
