import { expect, it, vi } from 'vitest';
import { presence } from '../../inventory/presence.js';
import { Scanner } from '../../probes/scanner.js';

vi.mock('../../inventory/kinds.js', async (original) => {
  const kinds = await original();
  return { ...kinds, KINDS: [...kinds.KINDS, 'scale'] };
});

it.each([
  ['linux', 'usb'],
  ['windows', 'setupapi'],
  ['portable', 'usb'],
])('leaves a new kind unknown on %s until a probe covers it', async (platform, probe) => {
  const readings = [
    { name: 'host', status: 'ok', ms: 1, facts: {} },
    { name: probe, status: 'ok', ms: 1, facts: [] },
  ];
  const content = Buffer.from(JSON.stringify({ format: 1, platform, readings }));
  const snapshot = await new Scanner({
    identify: () => 'a',
    replay: { file: 'test', content },
  }).scan();
  expect([presence(snapshot, 'scale'), presence(snapshot, 'smartcard')]).toEqual([
    'unknown',
    'absent',
  ]);
});
