import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { startBind } from '../rigs/dns.js';
import { describeWith } from '../rigs/peers.js';
import { must, ROOT } from '../rigs/process.js';

const examples = [
  ...readFileSync(`${ROOT}docs/dns-toolkit.md`, 'utf8').matchAll(/```js\n([^]*?)```/g),
].map(([, code]) => code);

describeWith(['bind'], "the toolkit's page", () => {
  it.each(examples.map((code, index) => [index, code]))(
    'has an example %i that prints what it says',
    async (_, code) => {
      const { port, key } = await startBind();
      const input = `const [server, keyText] = ${JSON.stringify([`127.0.0.1:${port}`, readFileSync(key, 'utf8')])};\n${code}`;
      const printed = await must(process.execPath, ['--input-type=module'], { input, cwd: ROOT });
      expect(printed.trim().split('\n')).toEqual(code.match(/(?<=\); \/\/ ).*/g));
    },
  );
});
