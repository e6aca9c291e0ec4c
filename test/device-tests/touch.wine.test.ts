// The touch test on Windows' Node under Wine, against a winbio.dll written from the reference. That
// is not Windows.
import { renameSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { describeWith } from '../rigs/peers.js';
import { ROOT } from '../rigs/process.js';
import { startWine, WINE } from '../rigs/wine.js';

const OWN = 'USB\\VID_06CB&PID_00BD&MI_00\\6&2F1A9C3&0&0000';
const OTHER = 'USB\\VID_06CB&PID_00BD&MI_00\\6&77AB01&0&0000';
const BOTH = `${OTHER}|${OWN.toLowerCase()}`;

describeWith([...WINE], 'the touch test under Wine', () => {
  let wine;
  const touch = async (env, more = {}) => {
    const cases = [
      { env: { WINBIO_SENSORS: OWN, ...env }, instanceId: OWN, timeoutMs: 30_000, ...more },
    ];
    const file = wine.write('cases.json', JSON.stringify(cases));
    const { status, stdout, stderr } = await wine.node(['C:\\app\\rigs\\touch.js', file]).done();
    expect([status, stderr]).toEqual([0, '']);
    return JSON.parse(stdout)[0];
  };

  beforeAll(async () => {
    wine = await startWine();
    // Windows without a display.
    await wine.exec([
      'reg',
      'add',
      'HKCU\\Software\\Wine\\Drivers',
      '/v',
      'Graphics',
      '/d',
      'null',
    ]);
    await wine.compile(`${ROOT}test/rigs/windows/winbio.c`, 'windows/system32/winbio.dll');
    await wine.restart();
  }, 180_000);

  it('takes the focus, waits past another reader and a bad touch, and gives the focus back', async () => {
    expect(await touch({ WINBIO_SENSORS: BOTH, WINBIO_TOUCHES: '11 0x80098008 12' })).toEqual({
      verdict: 'pass',
      reason: 'The reader sensed a finger.',
      measurements: { firmware: '10.1', waitedMs: expect.any(Number), retries: 1 },
      instructions: [/^Touch/, /another reader/, /try again/].map((text) =>
        expect.stringMatching(text),
      ),
      calls: ['open', 'close'],
      focusIsBack: true,
    });
  });

  it('fails a reader when only its twin is touched, even if the driver then hangs', async () => {
    const env = { WINBIO_SENSORS: BOTH, WINBIO_TOUCHES: '11', WINBIO_HANG: '1' };
    expect(await touch(env, { timeoutMs: 1500 })).toMatchObject({
      verdict: 'fail',
      cause: 'no-touch',
      measurements: { otherTouches: 1 },
      focusIsBack: true,
    });
  });

  it('gives the focus back when it is stopped', async () => {
    expect(await touch({}, { stop: true })).toMatchObject({
      verdict: 'unknown',
      focusIsBack: true,
    });
  });

  it('fails a reader that does not open', async () => {
    expect(await touch({ WINBIO_OPEN: '0x80098036' })).toMatchObject({
      verdict: 'fail',
      cause: 'does-not-open',
    });
  });

  it.each([
    ['Remote Desktop', { WINBIO_OPEN: '0x80098038' }],
    ['policy', { WINBIO_ENUM: '0x80098032' }],
    ['start WbioSrvc', { WINBIO_ENUM: '0x80070422' }],
    ['Enhanced Sign-in Security', { WINBIO_SENSORS: OTHER, WINBIO_TOUCHES: '11' }],
  ])('is unknown, and says "%s"', async (text, env) => {
    expect(await touch(env)).toMatchObject({
      verdict: 'unknown',
      reason: expect.stringContaining(text),
      calls: [],
    });
  });

  it('is unknown on a Windows without the framework', async () => {
    renameSync(`${wine.drive}/windows/system32/winbio.dll`, `${wine.drive}/winbio.dll`);
    const outcome = await touch({});
    renameSync(`${wine.drive}/winbio.dll`, `${wine.drive}/windows/system32/winbio.dll`);
    expect(outcome).toMatchObject({
      verdict: 'unknown',
      reason: expect.stringContaining('Add the Windows Biometric'),
    });
  });
});
