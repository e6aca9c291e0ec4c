import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { ROOT } from './rigs/process.js';

/**
 * Single quotes, comments, variables, continued lines and the like, which cmd.exe reads otherwise
 * than sh.
 */
const ONE_SHELL_ONLY = /['`$%^;]|(^|\s)[#~]|\\$|^\w+=|^(sudo|export) /;

it('has only commands that sh and cmd.exe read alike in "sh" blocks; a "bash" or "bat" block is for one shell', () => {
  const pages = readdirSync(`${ROOT}docs`).filter((name) => name.endsWith('.md'));
  const lines = ['README.md', ...pages.map((name) => `docs/${name}`)].flatMap((file) =>
    [...readFileSync(ROOT + file, 'utf8').matchAll(/^ *```sh\r?\n([^]*?)```/gm)].flatMap(
      ([, block]) => block.split(/\r?\n/).map((line) => ({ file, line })),
    ),
  );
  expect(lines.length).toBeGreaterThan(10);
  expect(
    lines.filter(({ line }) => ONE_SHELL_ONLY.test(line.trim().replace(/"[^"$%`]*"/g, 'TEXT'))),
  ).toEqual([]);
});
