import { expect, it } from 'vitest';
import { Name } from '../../dns/name.js';
import { onlineReader } from '../../dnssd/online.js';
import { txtRecord } from '../../dnssd/txt.js';

const [NOW, DAY] = [1_800_000_000, 86_400];
const RUNS = { until: `${NOW + 1}` };
const LOST = { online: '0', since: `${NOW - 1000}` };
const OFFLINE = { online: false, since: NOW - 1000 };

it.each([
  ['a connected host is online', RUNS, { online: '1' }, NOW - 10, { online: true }],
  ['a lost host is offline', RUNS, LOST, NOW - 2000, OFFLINE],
  ['so is one whose clock was a little ahead', RUNS, LOST, NOW - 900, OFFLINE],
  ['one that has renewed since is unknown', RUNS, LOST, NOW - 10, undefined],
  ['a dead server cannot say online', { until: `${NOW}` }, { online: '1' }, NOW, undefined],
  ['a dead server cannot say offline', { until: `${NOW}` }, LOST, NOW - 2000, undefined],
  ['a zone without a server says nothing', undefined, LOST, NOW - 2000, undefined],
  ['a host that the server lacks is unknown', RUNS, undefined, NOW, undefined],
  ['a damaged record says nothing', RUNS, { online: '0', since: 'x' }, NOW - 2000, undefined],
])('%s', async (_, heartbeat, said, renewed, expected) => {
  const zone = { '_online.plant.example.': heartbeat, 'tab-1._online.plant.example.': said };
  const read = async (name) => (zone[name] ? [txtRecord(name, zone[name])] : []);
  const stateOf = onlineReader(read, NOW);
  expect(await stateOf(Name.from('tab-1.plant.example'), renewed + DAY)).toEqual(expected);
});
