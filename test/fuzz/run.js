// Mutation fuzzing of the built parsers: npm run fuzz -- [RUNS] [SEED] [TARGET…]
import { seeded } from '../rigs/random.js';
import { TARGETS } from './targets.js';

const [runs = 200_000, seed = 1, ...names] = process.argv.slice(2);
const OWN_ERRORS = ['DnsError', 'InputError'];
const SLOW_MS = 2000;
const PIECES = [
  '\0',
  '\xff',
  '\xc0\x0c',
  '?',
  '@',
  '\\',
  '"',
  '(',
  ')',
  ' ',
  '\n',
  '.',
  ',',
  ':',
  '-',
  '*',
  '0',
  '9999999999',
  '\\# 0',
  '[',
  '{',
  'null',
  '\\u0000',
  '\\ud800',
  '1e999',
  '&a ',
  '*a',
  '__proto__',
  'constructor',
];

const { below: random } = seeded(Number(seed));

function mutate(input, seeds) {
  const at = random(input.length + 1);
  const donor = seeds[random(seeds.length)];
  const start = random(donor.length + 1);
  const piece = [
    Buffer.of(random(256)),
    Buffer.of((input[at] ?? 0) + 1 - 2 * random(2)),
    Buffer.from(PIECES[random(PIECES.length)], 'latin1'),
    donor.subarray(start, start + random(12)),
    Buffer.alloc(0),
  ][random(5)];
  return Buffer.concat([
    input.subarray(0, at),
    piece,
    input.subarray(at + [piece.length, piece.length, 0, random(8)][random(4)]),
  ]);
}

for (const name of names.length > 0 ? names : Object.keys(TARGETS)) {
  const { seeds, run, share = 1 } = TARGETS[name];
  const findings = new Map();
  const total = Math.ceil(runs * share);
  let accepted = 0;
  for (let count = 0; count < total; count++) {
    let input = seeds[random(seeds.length)];
    for (let edits = 1 + random(3); edits > 0; edits--) input = mutate(input, seeds);
    const started = performance.now();
    try {
      await run(input);
      accepted++;
    } catch (error) {
      if (!OWN_ERRORS.includes(error.name))
        findings.set(error.message.replace(/\d+|".*"/g, '').slice(0, 120), [
          error.message.slice(0, 300),
          input,
        ]);
    }
    if (performance.now() - started > SLOW_MS) findings.set('slow', ['too slow', input]);
  }
  console.log(`${name}: ${total} inputs, ${accepted} accepted, ${findings.size} findings`);
  for (const [message, input] of findings.values())
    console.log(`  ${message}\n  input: ${JSON.stringify(input.toString('latin1'))}`);
  if (accepted === 0)
    console.log('  No input was accepted, so nothing past the first refusal was tried.');
  if (findings.size > 0 || accepted === 0) process.exitCode = 1;
}
