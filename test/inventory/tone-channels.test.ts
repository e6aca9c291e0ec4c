import { expect, it } from 'vitest';
import { parseManifest } from '../../inventory/manifest/parse.js';
import { offerOf } from '../../server/first-release-manifest.js';

const TABLE = 'kind,test,channels\naudio,tone,"1, 3"\n';

it("reads the channels from a table's cell", async () => {
  const { products } = await parseManifest(TABLE, 'm.csv');
  expect(products[0].requirements[0].channels).toEqual([1, 3]);
});

it('keeps the key from the released agents, which would refuse it', async () => {
  const offer = offerOf({ file: 'm.csv', content: TABLE }, await parseManifest(TABLE, 'm.csv'));
  expect(offer).toEqual({
    file: 'm.csv',
    content: expect.not.stringContaining('channels'),
    laterOriginal: TABLE,
  });
});
