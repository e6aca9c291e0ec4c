// Runs on a thread of its own, which a driver may keep for ever.
import { parentPort } from 'node:worker_threads';
import { sortTried } from '../../baud.js';
import type { PortFacts } from '../../probe.js';
import { WIN } from '../abi.js';
import { COMMPROP, decodeCommProp } from '../commprop.js';
import { openComPort, settingsOf, takesRate } from './com-port.js';
import { type Handle, kernel32 } from './win32.js';

/**
 * Sets each rate that the driver does not list, and then puts the port's settings back. No byte is
 * written.
 */
function withTriedRates(port: Handle, facts: PortFacts, asked: readonly number[]): PortFacts {
  const unlisted = asked.filter((rate) => !facts.baud?.rates.includes(rate));
  if (!facts.baud || unlisted.length === 0) return facts;
  const saved = settingsOf(port);
  // A driver that refuses its own settings would refuse any rate, and could not be restored.
  if (!saved || !kernel32.SetCommState(port, saved)) return { probe: 'failed' };
  const answers = unlisted.map((rate) => takesRate(port, saved, rate));
  const isRestored = kernel32.SetCommState(port, saved);
  // A port that stops answering, as when it is pulled out, has not refused a rate.
  if (!isRestored || answers.includes(undefined)) return { probe: 'failed' };
  const taken = unlisted.filter((_, index) => answers[index]);
  return { ...facts, baud: { ...facts.baud, ...sortTried(unlisted, taken) } };
}

function probe({ name, rates }: { name: string; rates: readonly number[] }): PortFacts {
  const opened = openComPort(name, WIN.GENERIC_READ);
  if ('error' in opened) return { probe: opened.isBusy ? 'busy' : 'failed' };
  const { port } = opened;
  try {
    const memory = Buffer.alloc(COMMPROP.size);
    if (!kernel32.GetCommProperties(port, memory)) return { probe: 'failed' };
    return withTriedRates(port, decodeCommProp(memory), rates);
  } finally {
    kernel32.CloseHandle(port);
  }
}

parentPort!.on('message', (request) => parentPort!.postMessage(probe(request)));
parentPort!.postMessage('ready');
