import { describe, expect, it } from 'vitest';
import { check } from '../../inventory/check/check.js';
import { formatLearnt, learn } from '../../inventory/manifest/learn.js';
import { parseManifest } from '../../inventory/manifest/parse.js';
import { deviceSchema } from '../../protocol/inventory.js';
import { forFirstRelease } from '../../server/first-release-manifest.js';
import { device, snapshot } from '../rigs/fixtures.js';

const run = async (text, devices, file = 'm.yaml') =>
  check(await parseManifest(text, file), snapshot(devices));
const verdict = async (text, devices, file?) => (await run(text, devices, file)).verdict;
const learnt = (devices) => formatLearnt(learn(snapshot(devices)));

const panel = device('display', 'Panel', { bus: 'pci', builtIn: true });
const monitor = device('display', 'Monitor', { bus: 'pci', builtIn: false });
const screen = device('display', 'Screen', { bus: 'pci' });
const emmc = device('storage', 'eMMC', { bus: 'mmc', sizeBytes: 64e9, builtIn: true });
const card = device('storage', 'SD', { bus: 'mmc', sizeBytes: 128e9, builtIn: false });
const ids = { bus: 'usb', vendorId: '27c6', productId: '609c' };

describe('the condition builtIn', () => {
  const PANEL = 'require: [{ kind: display, builtIn: yes }]';

  it('passes a panel, fails a monitor, and is unknown where the system does not say', async () => {
    expect(await verdict(PANEL, [monitor, screen, panel])).toBe('pass');
    expect((await run(PANEL, [monitor])).requirements).toMatchObject([
      {
        name: 'Built-in display',
        cause: 'missing',
        reason: expect.stringContaining('Removable devices do not count: Monitor.'),
      },
    ]);
    expect((await run(PANEL, [monitor, screen])).requirements).toMatchObject([
      { verdict: 'unknown', reason: 'The system does not say whether Screen is built in.' },
    ]);
  });

  it('forbids from a table, and is unknown there too', async () => {
    const table = 'Kind,Built-in,Forbid\nstorage,YES,\ndisplay,no,yes\n';
    const verdicts = [panel, monitor, screen].map((one) => verdict(table, [emmc, one], 'm.csv'));
    expect(await Promise.all(verdicts)).toEqual(['pass', 'fail', 'unknown']);
  });

  it('is unknown for a forbidden model that shows only its ids', async () => {
    const yaml = `${PANEL}\nforbid: [{ kind: camera, productId: 609c, builtIn: yes }]`;
    const bare = device('other', 'Unknown', { ...ids, status: 'no-driver' });
    expect(await verdict(yaml, [panel, bare])).toBe('unknown');
  });

  it('reaches the server, and is never dropped from a manifest for an older agent', async () => {
    expect(deviceSchema.parse(monitor).builtIn).toBe(false);
    const yaml = 'require: [{ kind: display, builtIn: no, hint: Plug it in }]';
    expect(forFirstRelease(await parseManifest(yaml, 'm.yaml'))).toBeUndefined();
  });
});

describe('a learnt manifest', () => {
  it('takes no monitor for the panel, and no card for the eMMC', async () => {
    const yaml = learnt([panel, emmc]);
    expect(await verdict(yaml, [panel, emmc, monitor, card])).toBe('pass');
    expect(await verdict(yaml, [monitor, emmc])).toBe('fail');
    expect(await verdict(yaml, [panel, card])).toBe('fail');
  });

  it('asks for no card, stick or monitor that was left in', async () => {
    const stick = device('storage', 'Stick', { bus: 'usb', sizeBytes: 8e9, builtIn: true });
    expect(await verdict(learnt([panel, emmc, monitor, card, stick]), [panel, emmc])).toBe('pass');
  });

  it('asks for the disk of a unit that has only removable ones', async () => {
    const drive = device('storage', 'SSD', { bus: 'scsi', sizeBytes: 512e9, builtIn: false });
    const yaml = learnt([panel, card, drive]);
    expect(await verdict(yaml, [panel, drive])).toBe('pass');
    expect(await verdict(yaml, [panel, card])).toBe('fail');
  });

  it('asks for a reader that the firmware calls removable, whatever a twin calls it', async () => {
    const reader = (builtIn) => device('fingerprint', 'Reader', { ...ids, builtIn });
    const yaml = learnt([screen, reader(false)]);
    expect(yaml).not.toContain('builtIn');
    expect(await verdict(yaml, [screen, reader(true)])).toBe('pass');
    expect(await verdict(yaml, [screen])).toBe('fail');
  });
});
