import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { PortFacts, PortRequest } from '../../probe.js';
import { programFile } from '../../../support/installation.js';
import { withDeadline } from '../../../support/deadline.js';
import { kernel32 } from './win32.js';

const IDLE_MS = 1000;
const idle = new Map<Worker, NodeJS.Timeout>();
const inDriver = new Set<Worker>();

// Node waits for its threads before it exits, and one inside a hung driver never ends.
process.on(
  'exit',
  (status) => inDriver.size > 0 && kernel32.TerminateProcess(kernel32.GetCurrentProcess(), status),
);

async function takeWorker(): Promise<Worker> {
  for (const [worker, timer] of idle) {
    clearTimeout(timer);
    idle.delete(worker);
    return worker;
  }
  const worker = new Worker(programFile('probes/windows/native/port-worker.js'));
  await once(worker, 'message');
  return worker;
}

export async function probeComPort(
  name: string,
  { rates, deadlineMs }: PortRequest,
): Promise<PortFacts> {
  const worker = await takeWorker();
  inDriver.add(worker);
  worker.postMessage({ name, rates });
  const answer = once(worker, 'message').then(([facts]) => {
    inDriver.delete(worker);
    idle.set(
      worker,
      setTimeout(() => idle.delete(worker) && void worker.terminate(), IDLE_MS).unref(),
    );
    return facts as PortFacts;
  });
  // From here the deadline's timer is what keeps the process alive.
  worker.unref();
  return withDeadline(answer, deadlineMs);
}
