import { createHmac } from 'node:crypto';
import { inspect } from 'node:util';
import { expect, it } from 'vitest';
import { parseKeyFile } from '../../dns/tsig/key-file.js';

const SECRET = 'ab//c2VjcmV0c2VjcmV0+w==';
const TEXT = `# made for the line\nkey "Line-3" {\n\talgorithm hmac-sha256; // the default\n\t/* keep safe */ secret "${SECRET}";\n};\n`;

it.each([
  ['as tsig-keygen writes it', Buffer.from(TEXT)],
  ['with a byte-order mark and CRLF', Buffer.from(`\ufeff${TEXT.replaceAll('\n', '\r\n')}`)],
  ['in UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  [
    'on one line, in capitals',
    Buffer.from(`KEY line-3. { SECRET "${SECRET}"; ALGORITHM HMAC-SHA256; };`),
  ],
])('reads a key file %s', (_, content) => {
  const key = parseKeyFile(content);
  expect(String(key.name).toLowerCase()).toBe('line-3.');
  expect(key.sign(Buffer.from('x'))).toEqual(
    createHmac('sha256', Buffer.from(SECRET, 'base64')).update('x').digest(),
  );
  expect(inspect(key, { depth: 9 }) + JSON.stringify(key)).not.toMatch(/c2Vj|Buffer/);
});

it.each([
  [SECRET, /no statement/],
  [TEXT + TEXT, /2 keys/],
  [TEXT.replace('hmac-sha256', `"${SECRET}"`), /algorithm is not/],
  [TEXT.replace('==', '!'), /not base64/],
  [TEXT.replace('secret', 'secrte'), /no secret/],
])('names what is wrong, and never the secret', (text, message) => {
  expect(() => parseKeyFile(text)).toThrow(message);
  expect(() => parseKeyFile(text)).not.toThrow(/c2Vj/);
});
