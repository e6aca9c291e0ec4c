import { expect, test } from 'vitest';
import { parseManifest } from '../../inventory/manifest/parse.js';
import { forFirstRelease } from '../../server/first-release-manifest.js';

const YAML =
  'stage: final\nroute: [assembly, final]\nmaxAttempts: 3\ncheckLabel: no\nrequire: [camera]';

test.each([
  ['m.yaml', YAML],
  ['m.csv', 'kind,stage,route,maxAttempts,checkLabel\ncamera,final,"assembly, final",3,no\n'],
])('%s gives a stage, its route and its limits', async (file, content) => {
  const { products } = await parseManifest(content, file);
  expect(products).toMatchObject([
    { stage: 'final', route: ['assembly', 'final'], maxAttempts: 3, checkLabel: false },
  ]);
});

test.each([
  ['stage: finale\nroute: [assembly, final]', 'the stage "finale" is not on the route'],
  ['route: [a, b]\nproducts: [{ model: T10, stage: c }]', 'the stage "c" is not on the route'],
  ['route: [a, b, a]', 'the stage "a" twice'],
  ['route: []', 'route has no value'],
  ['maxAttempts: 0', 'maxAttempts'],
])('%j is refused', async (keys, message) => {
  await expect(parseManifest(`${keys}\nrequire: [camera]`, 'm.yaml')).rejects.toThrow(message);
});

test('a released agent is sent the presence check without the stage', async () => {
  const copy = forFirstRelease(await parseManifest(YAML, 'm.yaml'));
  expect(Object.keys(JSON.parse(copy!))).toEqual(['require', 'forbid']);
});
