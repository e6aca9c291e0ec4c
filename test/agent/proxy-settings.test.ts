import { expect, it } from 'vitest';
import { isBypassed } from '../../support/network/proxy-bypass.js';
import { parseProxy, proxyFor } from '../../support/network/proxy-settings.js';

it.each([
  ['proxy.example:3128', 'http://proxy.example:3128', undefined],
  ['https://[2001:db8::1]:3129/', 'https://[2001:db8::1]:3129', undefined],
  [
    'http://PLANT\\line3:p@ss#w/rd?@proxy.example',
    'http://proxy.example',
    'PLANT\\line3:p@ss#w/rd?',
  ],
  ['http://line3:p%40ss@proxy.example', 'http://proxy.example', 'line3:p@ss'],
  ['line3:100%@proxy.example', 'http://proxy.example', 'line3:100%'],
])('reads the proxy %s', (address, origin, login) => {
  const { url, authorization } = parseProxy({ address });
  expect([url.href, authorization]).toEqual([`${origin}/`, login && `Basic ${btoa(login)}`]);
});

it.each([
  'socks5://a:SECRET@proxy.example',
  'http://a:SECRET',
  'http://a:SECRET@',
  'http://wpad.example/proxy.pac',
])('refuses %s without quoting it', (address) =>
  expect(() => parseProxy({ address })).toThrow(/^--proxy must be(?!.*SECRET)/),
);

it("takes the variable of the URL's scheme, lower case first, and none for loopback", () => {
  const env = { https_proxy: 'a', HTTPS_PROXY: 'b', HTTP_PROXY: 'c', NO_PROXY: 'x' };
  const urls = [
    'https://h.example',
    'http://h.example',
    'https://localhost',
    'http://127.0.0.9',
    'http://[::1]',
  ];
  expect(urls.map((url) => proxyFor(new URL(url), {}, env)?.address)).toEqual([
    'a',
    'c',
    undefined,
    undefined,
    undefined,
  ]);
  expect(proxyFor(new URL(urls[0]), { proxy: 'd', proxyBypass: ['y'] }, env)).toEqual({
    address: 'd',
    bypass: 'x,y',
  });
});

it.each([
  ['*', 'a.example', true],
  ['', 'a.example', false],
  ['other, Plant.Example', 'a.plant.example', true],
  ['.plant.example', 'plant.example', true],
  ['*.plant.example', 'a.plant.example.', true],
  ['plant.example', 'myplant.example', false],
  ['plant.example:443', 'plant.example', true],
  ['plant.example:443', 'plant.example:7655', false],
  ['10.0.0.0/8', '10.1.2.3', true],
  ['10.0.0.0/8,10.0.0.0/99,2.3', '11.1.2.3', false],
  ['2001:db8::/32', '[2001:db8::5]', true],
  ['[2001:db8:0::5]:443', '[2001:db8::5]', true],
])('NO_PROXY=%s and %s: %s', (list, host, expected) => {
  expect(isBypassed(new URL(`https://${host}`), list)).toBe(expected);
});
