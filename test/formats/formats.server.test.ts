import { describe, expect, it } from 'vitest';
import { readConfigFile } from '../../cli/config-file.js';
import { readServerMessage } from '../../protocol/server-messages.js';
import { toolsFor } from '../rigs/dns.js';
import { describeWith } from '../rigs/peers.js';
import { rollcall } from '../rigs/process.js';
import { connect } from '../rigs/scripted-agent.js';
import { startAgent, startCentral } from '../rigs/up.js';
import { machine, samplesOf } from './samples.js';

const samples = samplesOf(1);
const { folder: SAMPLES, read, copyOf, answers, storedServer } = samples;
const scan = JSON.parse(read('scan.json'));
const { id } = scan.host;

describe('what version 1 stored', () => {
  it('gives the same answers from SQLite', async () => {
    expect(await samples.answersOf(await storedServer())).toMatchObject(answers);
  });

  describeWith(['postgres'], 'in PostgreSQL', () => {
    it('gives the same answers', async () => {
      expect(await samples.answersOf(await samples.storedPostgresServer())).toMatchObject(answers);
    });
  });

  describeWith(['dig'], 'in the zone', () => {
    it('is served, and takes updates signed with the stored key', async () => {
      const { dnsServer, zone } = await storedServer(['--dns-port', '0']);
      const dns = toolsFor(Number(dnsServer.split(':')[1]), `${SAMPLES}/server/tsig.key`, zone);
      expect(await dns.short(`serial.tab-017.${zone}`, 'TXT')).toEqual(['"present=1" "count=1"']);
      expect((await dns.nsupdate([`update add new.${zone} 1 TXT x`])).status).toBe(0);
    });
  });

  it('lets the agent go on as the same host, with its credential, spool, manifest, ports and test record', async () => {
    const server = await storedServer();
    const agent = startAgent(server, machine(), { dataDir: samples.agentFolderFor(server) });
    await agent.waitFor(/check: fail[^]*Watching/);
    await expect
      .poll(async () => (await server.get('results')).items.map(({ verdict }) => verdict))
      .toEqual(['fail', 'pass']);
    await expect
      .poll(() => server.get(`hosts/${id}`))
      .toMatchObject({ online: true, state: 'fail' });
    // The time is the spool's, which a fresh scan could not know.
    const [pulled] = (await server.get('events?type=detached')).items;
    expect(Date.parse(pulled.time) / 1e4).toBeCloseTo(
      JSON.parse(String(read('agent/spool.jsonl')).trim().split('\n').at(-1)).at / 1e4,
      0,
    );
    expect((await server.get('devices?kind=serial')).items[0].port.baud.rates).toEqual([
      9600, 115200,
    ]);
  });

  it('removes the name that was published, after a rename', async () => {
    const { dnsServer, zone, tsigKey } = await storedServer(['--dns-port', '0']);
    const dns = ['--zone', zone, '--dns-server', dnsServer, '--tsig-key', tsigKey];
    expect(
      (
        await rollcall([
          'publish',
          ...dns,
          '--sysroot',
          machine().dir,
          '--name',
          'tab-018',
          '--data-dir',
          copyOf('agent'),
        ])
      ).status,
    ).toBe(0);
    expect((await rollcall(['discover', ...dns, '--host', 'tab-017'])).stderr).toMatch(
      /Nothing is published/,
    );
  });

  it('is acknowledged when an agent says it, and understood when a server does', async () => {
    const turns = String(read('conversation.jsonl'))
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    const server = await startCentral();
    const { credential } = await server.send(
      'POST',
      'enroll',
      { host: scan.host, marks: {} },
      await server.token('enroll'),
    );
    const link = await connect(server, credential);
    for (const { agent: said, server: heard } of turns) {
      if (said) expect(await link.say(said)).toEqual({ type: 'ack', seq: said.seq });
      else expect(readServerMessage(JSON.stringify(heard))).toEqual(heard);
    }
    expect((await server.get(`hosts/${id}`)).devices).toEqual(answers[`hosts/${id}`].devices);
  });

  it('is read as a configuration', () => {
    expect(readConfigFile(`${SAMPLES}/config.yaml`)).toEqual({
      name: 'tab-017',
      zone: 'rollcall.internal',
      dnsServer: ['ns1.plant.example', 'ns2.plant.example:5353'],
      tsigKey: `${SAMPLES}/server/tsig.key`,
      server: 'https://rollcall.plant.example:7655',
      require: ['fingerprint', 'serial:2'],
      probePort: ['COM3'],
      tag: ['line=3'],
      interval: 30,
      rules: [{ kind: 'fingerprint', vendorId: '1a86', productId: '7523' }],
    });
  });

  it.each(['t10.yaml', 't10.csv', 'family.json'])(
    'is checked as a saved scan and as a recording, against %s',
    async (manifest) => {
      for (const source of [
        ['--snapshot', `${SAMPLES}/scan.json`],
        ['--replay', `${SAMPLES}/recording.json`],
      ]) {
        const { requirements } = JSON.parse(
          (await rollcall(['check', `${SAMPLES}/${manifest}`, ...source, '--json'])).stdout,
        );
        expect(requirements.find(({ kind }) => kind === 'fingerprint')).toMatchObject({
          verdict: 'pass',
          found: 1,
        });
      }
    },
  );
});

it('still has every export, flag, route and parameter of version 1', () => {
  expect(samples.lostNames()).toEqual([]);
});
