// With a plug that joins a serial port's outputs to its inputs, what is sent must come back.
import { type DeviceTest, type Outcome, type TestContext, unknown } from '../device-test.js';
import { echoMs, judgeUnplugged, testEcho } from './echo.js';
import { testHandshake } from './handshake.js';
import type { Port } from './port.js';

/** Every port takes it. */
const DEFAULT_BAUD = 9600;
/** For all but the echo: opening, waiting for quiet, the control lines and closing. */
const OVERHEAD_MS = 8000;

async function testPort(
  port: Port,
  baud: number,
  { row: { handshake }, isUnplugged, signal }: TestContext,
): Promise<Outcome> {
  if (!port.configure(baud))
    return {
      verdict: 'fail',
      cause: 'wrong-baud',
      reason: `The port cannot do ${baud} baud. Fit the right adapter.`,
    };
  const echo = await testEcho(port, baud, signal);
  if (isUnplugged) return judgeUnplugged(echo);
  if (echo.verdict !== 'pass' || !handshake) return echo;
  const lines = await testHandshake(port, handshake, signal);
  return { ...echo, ...lines, reason: `${echo.reason} ${lines.reason}` };
}

export const run: DeviceTest = async (context) => {
  const { device, baud = DEFAULT_BAUD, sysroot = '/' } = context;
  const path = device.port?.path;
  if (!path) return unknown(`${device.name} has no port to open. Check its driver.`);
  if (device.bus === 'bluetooth')
    return unknown(
      `${path} is a Bluetooth port, and opening it would dial the other end. Narrow the row to wired ports.`,
    );
  if (process.platform !== 'win32' && process.platform !== 'linux')
    return unknown('The loopback test runs only on Windows and Linux.');
  const { withPort } =
    process.platform === 'win32' ? await import('./windows.js') : await import('./linux.js');

  if (!context.isUnplugged) await context.instruct(context.messages.testingPort(path));
  const hung = unknown(
    `The driver of ${path} does not answer. Replug the adapter or restart the unit, and test again.`,
  );
  await context.setDeadline(echoMs(baud) + OVERHEAD_MS, hung);
  const outcome = await withPort(path, sysroot, (port) => testPort(port, baud, context));
  if (outcome === 'busy')
    return unknown(`${path} is in use. Close the program that has it, and test again.`);
  if (outcome === 'denied')
    return unknown(`This user may not open ${path}. Join its group, usually dialout.`);
  return outcome;
};
