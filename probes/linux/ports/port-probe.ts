import { LinuxBinding } from '@serialport/bindings-cpp';
import { isCloseEnough, sortTried } from '../../baud.js';
import type { PortFacts, PortRequest } from '../../probe.js';
import { failureOf, holdPort } from './held-port.js';

// prettier-ignore
const RATES = [300, 600, 1200, 2400, 4800, 9600, 14_400, 19_200, 38_400, 57_600, 115_200, 230_400, 460_800, 921_600, 1_000_000, 1_500_000, 2_000_000, 3_000_000, 4_000_000];
/** MIDI's and DMX's rates, which no standard divisor gives. */
const CUSTOM_RATES = [31_250, 250_000];
/**
 * On a CDC ACM port this rate sends many boards, such as the Raspberry Pi Pico, into their boot
 * loader.
 */
const BOOT_LOADER_RATE = 1200;

function ratesFor(path: string, { rates, driver }: PortRequest): number[] {
  const isAcm = driver === 'cdc_acm' || path.includes('ttyACM');
  const harmless = RATES.filter((rate) => !isAcm || rate !== BOOT_LOADER_RATE);
  return [...new Set([...harmless, ...CUSTOM_RATES, ...rates])];
}

/** No byte is written. */
async function tryRates(
  path: string,
  candidates: readonly number[],
  asked: readonly number[],
): Promise<PortFacts> {
  const port = await LinuxBinding.open({ path, baudRate: 9600, lock: false, hupcl: false });
  const takes = async (baudRate: number): Promise<boolean> => {
    const taken = await port.update({ baudRate }).then(
      () => port.getBaudRate(),
      () => undefined,
    );
    return taken !== undefined && isCloseEnough(baudRate, taken.baudRate);
  };
  try {
    const rates: number[] = [];
    for (const rate of candidates) if (await takes(rate)) rates.push(rate);
    const standard = RATES.filter((rate) => rates.includes(rate));
    const unlisted = asked.filter((rate) => !standard.includes(rate));
    return {
      baud: {
        rates: standard,
        max: standard.at(-1),
        custom: CUSTOM_RATES.every((rate) => rates.includes(rate)),
        source: 'probed',
        ...sortTried(unlisted, rates),
      },
    };
  } finally {
    await port.close();
  }
}

/**
 * Holds the port open around the probe, to save its settings before `serialport` changes them and
 * to put them back.
 */
export async function probeLinuxPort(
  root: string,
  path: string,
  request: PortRequest,
): Promise<PortFacts> {
  try {
    return await holdPort(root, path, (_, device) =>
      tryRates(device, ratesFor(path, request), request.rates),
    );
  } catch (error) {
    return { probe: failureOf(error) };
  }
}
