import { readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { Validator } from '../../dns/dnssec/validator.js';
import {
  encodeRecord,
  makeDs,
  Name,
  parseTrustAnchors,
  parseZone,
  Resolver,
  ROOT_ANCHORS,
} from '../../dns/index.js';
import { proveDenial } from '../../dns/dnssec/denial.js';
import { mapBounded } from '../../dnssd/concurrency.js';
import { describeWith } from '../rigs/peers.js';
import { rollcall, run } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { apex, serveZones, signZone } from '../rigs/signed-zones.js';

const RECORDS = `a TXT "b"\na TXT "aa"\nMixed MX 1 MAIL\nleaf.empty TXT x\n*.wild TXT any\nreal.wild TXT real\nalias CNAME a\ndangling CNAME nowhere\nmoved DNAME empty\n`;
const drop = (pattern: RegExp) => (text: string) =>
  text
    .split('\n')
    .filter((line) => !pattern.test(line))
    .join('\n');
const CHILDREN = {
  signed: {},
  expired: { flags: ['-s', '20200101000000', '-e', '20200201000000'] },
  early: { flags: ['-s', '+864000', '-e', '+1728000'] },
  altered: { edit: (text) => text.replace('"aa"', '"ab"') },
  stripped: { edit: drop(/\sRRSIG\s+(TXT|NSEC3?)\s/) },
  bare: { edit: drop(/\s(RRSIG|NSEC3?|NSEC3PARAM|DNSKEY)\s/) },
  rekeyed: { ds: (ds) => ds.replace(/[\dA-F]{8}\n/, '00000000\n') },
  island: { ds: () => '' },
  unsigned: { ds: () => '', edit: drop(/\s(RRSIG|NSEC3?|NSEC3PARAM|DNSKEY)\s/) },
};

const SOUND = [
  'a TXT',
  'MIXED MX',
  'a A',
  'nowhere TXT',
  'empty TXT',
  'x.y.wild TXT',
  'x.wild A',
  'alias TXT',
  'dangling TXT',
  'leaf.moved TXT',
];
const CASES = [
  ...SOUND.flatMap((question) =>
    ['', '.signed'].map((zone) => [question.replace(' ', `${zone} `), 'secure']),
  ),
  ['signed DS', 'secure'],
  ['tochild TXT', 'secure'],
  ...['expired', 'early', 'altered', 'stripped', 'bare', 'rekeyed'].map((zone) => [
    `a.${zone} TXT`,
    'bogus',
  ]),
  ...['nowhere.stripped TXT', 'nowhere.bare TXT'].map((question) => [question, 'bogus']),
  ...['a.island TXT', 'a.unsigned TXT', 'nowhere.unsigned TXT', 'tounsigned TXT'].map(
    (question) => [question, 'insecure'],
  ),
];

async function buildWorld(algorithm: string, denial: string[]) {
  const zones = {};
  let parent = `${apex('plant.test')}${RECORDS}tochild CNAME a.signed\ntounsigned CNAME a.unsigned\n`;
  for (const [label, { flags = [], edit = String, ds = String }] of Object.entries(CHILDREN)) {
    const origin = `${label}.plant.test`;
    const child = await signZone(origin, apex(origin) + RECORDS, {
      algorithm,
      flags: [...denial, ...flags],
    });
    zones[origin] = edit(child.text);
    parent += `${label} NS ns\n${ds(child.ds)}`;
  }
  const top = await signZone('plant.test', parent, { algorithm, flags: denial });
  const { port } = await serveZones({ ...zones, 'plant.test': top.text });
  const trustAnchors = parseTrustAnchors(readFileSync(top.anchor));
  const clause = `${scratch()}/anchors.conf`;
  writeFileSync(
    clause,
    `trust-anchors { plant.test. static-ds ${top.ds.replace(/^.*DS\s+(\d+ \d+ \d+) (.*)\n/, '$1 "$2"')}; };`,
  );
  const delv = async (name, type) => {
    const { stdout, stderr } = await run('delv', [
      '@127.0.0.1',
      '-p',
      String(port),
      '-a',
      clause,
      '+root=plant.test',
      name,
      type,
    ]);
    if (/resolution failed: (?!ncache)/.test(stdout + stderr)) return 'bogus';
    return /unsigned answer/.test(stdout)
      ? 'insecure'
      : /fully validated/.test(stdout)
        ? 'secure'
        : stdout + stderr;
  };
  return {
    ...top,
    port,
    clause,
    trustAnchors,
    delv,
    resolver: new Resolver({ servers: [`127.0.0.1:${port}`], trustAnchors }),
  };
}

describeWith(['bind', 'dig'], 'DNSSEC', () => {
  const algorithms = [
    'RSASHA1',
    'RSASHA256',
    'RSASHA512',
    'ECDSAP256SHA256',
    'ECDSAP384SHA384',
    'ED25519',
    'ED448',
  ];
  it.each(
    algorithms.flatMap((algorithm) => [
      [algorithm, 'NSEC'],
      [algorithm.replace(/^RSASHA1$/, 'NSEC3RSASHA1'), 'NSEC3'],
    ]),
  )('gives the verdicts of delv under %s with %s', async (algorithm, denial) => {
    const { resolver, delv, ds, trustAnchors } = await buildWorld(
      algorithm,
      denial === 'NSEC' ? [] : ['-3', 'aabb', '-H', '2'],
    );
    expect(encodeRecord(makeDs(trustAnchors[0]))).toEqual(
      encodeRecord(parseZone(ds, { ttl: 0 })[0]),
    );
    const theirs = await mapBounded(CASES, 4, ([question]) =>
      delv(...question.replace(' ', '.plant.test ').split(' ')),
    );
    for (const [index, [question, expected]] of CASES.entries()) {
      const [name, type] = question.replace(' ', '.plant.test ').split(' ');
      const { security, reason } = await resolver.query(name, type);
      expect([question, security, theirs[index]], reason).toEqual([question, expected, expected]);
    }
  });

  it('calls what an opt-out span or too many iterations cover insecure', async () => {
    const { resolver, delv } = await buildWorld('ED25519', ['-3', '-', '-A']);
    const verdict = async (label) => (await resolver.query(`${label}.plant.test`, 'TXT')).security;
    expect([
      await verdict('a.signed'),
      await verdict('a.unsigned'),
      await verdict('nowhere'),
      await verdict('a.bare'),
    ]).toEqual(['secure', 'insecure', 'insecure', 'bogus']);
    expect(await delv('a.unsigned.plant.test', 'TXT')).toBe('insecure');
    const costly = parseZone(`${'0'.repeat(32)}.test. 1 NSEC3 1 0 65535 - ${'V'.repeat(32)}`);
    expect(proveDenial(Name.from('a.test'), 'TXT', costly, Name.from('test')).reason).toMatch(
      /more than 150 NSEC3 iterations/,
    );
  });

  describe.each([
    ['NSEC', []],
    ['NSEC3', ['-3', '-']],
  ])('under %s, a reply forged from real records', (_, denial) => {
    let world;
    beforeAll(async () => void (world = await buildWorld('ED25519', denial)));
    const nameOf = (label) => Name.from(label, Name.from('plant.test'));
    const real = async (name, type = 'TXT') =>
      (await world.resolver.query(typeof name === 'string' ? nameOf(name) : name, type)).message;
    const judge = (label, message, fetch = real) =>
      new Validator(world.trustAnchors, Date.now).validate(nameOf(label), 'TXT', message, fetch);
    const chain = () =>
      parseZone(world.text).filter(({ type, data }) => /^NSEC3?$/.test(data.typeCovered ?? type));

    it.each(['a', 'x.wild', 'alias', 'a.signed', 'leaf.moved'])(
      'cannot deny %s with any part of the chain',
      async (label) => {
        const links = chain();
        for (const rcode of ['NXDOMAIN', 'NOERROR']) {
          for (let from = 0; from < links.length; from += 10) {
            expect(
              (
                await judge(label, {
                  ...(await real('nowhere')),
                  rcode,
                  authorities: [...links, ...links].slice(from, from + 30),
                })
              ).security,
            ).toBe('bogus');
          }
        }
      },
    );

    it('cannot put a wildcard in the place of a real name, or drop its proof', async () => {
      const wild = await real('x.wild');
      expect(
        (
          await judge('real.wild', {
            ...wild,
            answers: wild.answers.map((record) => ({ ...record, name: nameOf('real.wild') })),
          })
        ).security,
      ).toBe('bogus');
      expect((await judge('x.wild', { ...wild, authorities: [] })).security).toBe('bogus');
    });

    it('cannot make a signed child insecure by hiding its DS, or by naming an unsigned zone as the signer', async () => {
      const hidden = async (name, type) =>
        type === 'DS' ? { ...(await real('unsigned', 'DS')) } : real(name, type);
      const genuine = await real('a.signed');
      expect((await judge('a.signed', genuine, hidden)).security).toBe('bogus');
      const resigned = genuine.answers.map((record) =>
        record.type === 'RRSIG'
          ? { ...record, data: { ...record.data, signer: nameOf('unsigned') } }
          : record,
      );
      expect((await judge('a.signed', { ...genuine, answers: resigned })).security).toBe('bogus');
    });

    it('cannot slip a record in, or keep the validator busy', async () => {
      const genuine = await real('a');
      const [extra] = parseZone('evil.plant.test. 1 TXT x');
      expect(await judge('a', { ...genuine, answers: [...genuine.answers, extra] })).toMatchObject({
        security: 'secure',
        answers: [{ type: 'TXT' }, { type: 'TXT' }],
      });
      const signature = genuine.answers.find(({ type }) => type === 'RRSIG');
      const junk = Array(50).fill({
        ...signature,
        data: { ...signature.data, signature: Buffer.alloc(64) },
      });
      expect(
        (await judge('a', { ...genuine, answers: [...junk, ...genuine.answers] })).reason,
      ).toMatch(/too many signature checks/);
    });

    it('makes rollcall dns query exit with 1', async () => {
      const query = async (label, anchor) => {
        const { status, stdout } = await rollcall([
          'dns',
          'query',
          `${label}.plant.test`,
          'txt',
          '--json',
          '--dns-server',
          `127.0.0.1:${world.port}`,
          ...(anchor ? ['--trust-anchor', anchor] : []),
        ]);
        return [status, JSON.parse(stdout).security];
      };
      expect([
        await query('a', world.clause),
        await query('a.altered', world.anchor),
        await query('a.altered'),
      ]).toEqual([
        [0, 'secure'],
        [1, 'bogus'],
        [0, 'unchecked'],
      ]);
    });
  });

  it("has the root's keys as BIND ships them", () => {
    const theirs = parseTrustAnchors(readFileSync('/etc/bind/bind.keys')).map((anchor) =>
      anchor.type === 'DS' ? anchor : makeDs(anchor),
    );
    expect(ROOT_ANCHORS.map(({ data }) => data)).toEqual(
      expect.arrayContaining(theirs.map(({ data }) => data)),
    );
  });
});
