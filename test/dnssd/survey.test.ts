import { expect, it } from 'vitest';
import { DEVICES, HOSTS, LOCAL } from '../../dnssd/multicast/layout.js';
import { survey } from '../../dnssd/multicast/survey.js';
import { txtRecord } from '../../dnssd/txt.js';

function hostWithPort(label, port) {
  const srv = { data: { target: LOCAL.child(label) } };
  const instance = (name, attributes) => ({
    name,
    srv,
    txt: txtRecord(name, attributes),
    heardAt: 0,
  });
  return [
    instance(HOSTS.child(label), { host: label, devices: '1', 'n-serial': '1' }),
    instance(DEVICES.child(label), { present: '1', kind: 'serial', ...port }),
  ];
}

const LINK = [
  ...hostWithPort('fast', { maxbaud: '115200' }),
  ...hostWithPort('slow', { maxbaud: '9600' }),
  ...hostWithPort('unprobed', {}),
];

it('holds `where` beside `missing`, and is incomplete if a host cannot tell', () => {
  const question = { missing: 'serial', where: ['baud>=115200'] };
  expect(survey(LINK, question)).toMatchObject({
    complete: false,
    hosts: [{ host: 'slow' }],
    unknown: [{ host: 'unprobed' }],
    problems: [],
  });
  expect(survey(LINK, { missing: 'camera', where: ['host=fast'] })).toMatchObject({
    complete: true,
    hosts: [{ host: 'fast' }],
  });
});

it('answers for every host that is named, and says which is silent', () => {
  expect(survey(LINK, { host: ['fast', 'slow', 'away'] })).toMatchObject({
    devices: [{ host: 'fast' }, { host: 'slow' }],
    problems: [{ reason: expect.stringContaining('No host named away') }],
  });
});
