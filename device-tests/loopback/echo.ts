// Sends every byte value, and judges what comes back.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Outcome } from '../device-test.js';
import type { Port } from './port.js';

const PATTERN = Buffer.from(Array.from({ length: 256 }, (_, value) => value));
/** With its start and stop bits. */
const BITS_PER_BYTE = 10;
/** A USB adapter keeps received bytes for a while before it passes them on. */
const LATENCY_MS = 1000;
const QUIET_MS = 50;
/** A write blocks on Windows, so none is longer than this. */
const WRITE_MS = 50;
const POLL_MS = 1;
/** A port that never stops talking is not listened to for ever. */
const MAX_RECEIVED = 1024;

function wireMs(bytes: number, baud: number): number {
  return (bytes * BITS_PER_BYTE * 1000) / baud;
}

/** How long the echo is waited for. */
export function echoMs(baud: number): number {
  return 2 * wireMs(PATTERN.length, baud) + LATENCY_MS;
}

/** Reads until the line is quiet, and gives the number of bytes. */
async function drain(port: Port, into: Buffer, baud: number, signal: AbortSignal): Promise<number> {
  const end = performance.now() + LATENCY_MS;
  let total = 0;
  while (total < into.length && performance.now() < end) {
    await sleep(QUIET_MS + wireMs(2, baud), undefined, { signal });
    const count = port.read(into.subarray(total));
    if (count === 0) break;
    total += count;
  }
  return total;
}

/**
 * The pattern rises, so its intact bytes are the longest rising sequence. One lost byte is then one
 * error.
 */
function countIntact(received: Buffer): number {
  const lowestEnds: number[] = [];
  for (const value of received) {
    const length = lowestEnds.findIndex((end) => end >= value);
    lowestEnds[length < 0 ? lowestEnds.length : length] = value;
  }
  return lowestEnds.length;
}

function judge(baud: number, bytesSent: number, received: Buffer, ms: number): Outcome {
  const errors = Math.max(PATTERN.length, received.length) - countIntact(received);
  const bytesPerSecond = received.length === 0 ? 0 : Math.round((received.length * 1000) / ms);
  const measurements = { baud, bytesSent, bytesReceived: received.length, errors, bytesPerSecond };
  if (errors === 0)
    return {
      verdict: 'pass',
      reason: `All 256 byte values came back at ${baud} baud.`,
      measurements,
    };
  if (received.length === 0) {
    const reason = `Nothing came back at ${baud} baud. Check the loopback plug, and the port's cable.`;
    return { verdict: 'fail', cause: 'silence', reason, measurements };
  }
  const reason = `Of 256 bytes at ${baud} baud, ${received.length} came back, with ${errors} wrong, lost or added. Check the plug's contacts, and the port's cable.`;
  return { verdict: 'fail', cause: 'corruption', reason, measurements };
}

/** An open input may pick up a few bytes from the output beside it, but not most of them. */
export function judgeUnplugged({ measurements }: Outcome): Outcome {
  if (Number(measurements?.errors) > PATTERN.length / 2)
    return { verdict: 'pass', reason: 'It does not echo without its plug.' };
  const reason =
    'It echoed before its plug was fitted, so it is shorted. If the plug was on already, take it off and test again.';
  return { verdict: 'fail', cause: 'shorted', reason, measurements };
}

export async function testEcho(port: Port, baud: number, signal: AbortSignal): Promise<Outcome> {
  const buffer = Buffer.alloc(MAX_RECEIVED);
  port.discard();
  // Old bytes may still be in the adapter, beyond the driver's queue.
  await drain(port, buffer, baud, signal);

  const bytesPerWrite = Math.ceil(WRITE_MS / wireMs(1, baud));
  const start = performance.now();
  let lastArrival = start;
  let sent = 0;
  let received = 0;
  while (received < PATTERN.length && performance.now() - start < echoMs(baud)) {
    if (sent < PATTERN.length) sent += port.write(PATTERN.subarray(sent, sent + bytesPerWrite));
    await sleep(POLL_MS, undefined, { signal });
    const count = port.read(buffer.subarray(received));
    if (count > 0) lastArrival = performance.now();
    received += count;
  }
  received += await drain(port, buffer.subarray(received), baud, signal);
  return judge(baud, sent, buffer.subarray(0, received), Math.max(lastArrival - start, POLL_MS));
}
