import { expect, it } from 'vitest';
import { showsRidges } from '../../device-tests/touch/ridges.js';
import { seeded } from '../rigs/random.js';

const SIDE = 160;
const { below } = seeded(1);
const noise = Array.from({ length: (SIDE + 4) ** 2 }, () => below(256));
const noiseAt = (x, y) => noise[y * (SIDE + 4) + x];
const blurred = (x, y) =>
  [0, 1, 2]
    .flatMap((dx) => [0, 1, 2].map((dy) => noiseAt(x + dx, y + dy)))
    .reduce((a, b) => a + b) / 9;
const rings = (x, y, period = 9) => Math.sin((2 * Math.PI * Math.hypot(x - 60, y - 70)) / period);

it.each([
  ['ridges', true, (x, y) => 128 + 100 * rings(x, y)],
  ['fine ridges', true, (x, y) => 128 + 100 * rings(x, y, 6)],
  ['faint ridges in noise', true, (x, y) => 128 + 20 * rings(x, y) + noiseAt(x, y) / 16],
  ['ridges on a quarter of it', true, (x, y) => (x < 80 && y < 80 ? 128 + 100 * rings(x, y) : 255)],
  ['one shade', false, () => 90],
  ['a slope', false, (x) => x],
  ['noise', false, noiseAt],
  ['blurred noise', false, blurred],
  ['enlarged noise', false, (x, y) => noiseAt(Math.floor(x / 3), Math.floor(y / 3))],
  ['rows of noise', false, (_, y) => noiseAt(0, y)],
  ['columns of noise', false, (x) => noiseAt(x, 0)],
])('takes a frame of %s for a finger: %s', (_, expected, shade) => {
  const pixels = Uint8Array.from({ length: SIDE * SIDE }, (_, at) =>
    shade(at % SIDE, Math.floor(at / SIDE)),
  );
  expect(showsRidges({ width: SIDE, height: SIDE, pixels })).toBe(expected);
});
