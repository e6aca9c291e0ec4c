import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { readConfigFile } from '../../cli/config-file.js';
import { describeWith } from '../rigs/peers.js';
import { freePort, rollcall } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { startAgent, startCentral } from '../rigs/up.js';
import { machine, samplesOf } from './samples.js';

const samples = samplesOf(2);
const { folder, read, answers } = samples;
const { id } = JSON.parse(read('scan.json')).host;
const verdictsOf = ({ requirements }) => requirements.map(({ verdict }) => verdict);

describe('what version 2 stored', () => {
  it('gives the same answers from SQLite', async () => {
    expect(await samples.answersOf(await samples.storedServer())).toMatchObject(answers);
  });

  describeWith(['postgres'], 'in PostgreSQL', () => {
    it('gives the same answers', async () => {
      expect(await samples.answersOf(await samples.storedPostgresServer())).toMatchObject(answers);
    });
  });

  it('lets the agent go on as the same host, with its credential, spool, manifest and test record', async () => {
    const server = await samples.storedServer();
    const agent = startAgent(server, machine(), { dataDir: samples.agentFolderFor(server) });
    await agent.waitFor(/check: fail.*Hint: 重新插好 J12 排线[^]*Watching/);
    await expect
      .poll(() => server.get('units'))
      .toMatchObject({ items: [{ serial: 'SN-42', runs: 3 }] });
    await expect
      .poll(() => server.get(`hosts/${id}`))
      .toMatchObject({ online: true, state: 'fail' });
    expect((await server.get('events?type=detached')).items).toHaveLength(1);
  });

  it("lets a check use the server's kept manifest while the server is away", async () => {
    const url = `http://127.0.0.1:${await freePort()}/`;
    const dataDir = samples.agentFolderFor({ url });
    writeFileSync(
      `${dataDir}/check-manifests.json`,
      String(read('agent/check-manifests.json')).replace(/http:[^"]*/, url),
    );
    const checked = await rollcall([
      'check',
      '--server',
      url,
      '--sysroot',
      machine().dir,
      '--data-dir',
      dataDir,
      '--json',
    ]);
    expect([checked.status, verdictsOf(JSON.parse(checked.stdout))]).toEqual([
      1,
      ['fail', 'pass', 'pass'],
    ]);
  });

  it('is filed as a test record', async () => {
    const server = await startCentral();
    const { filed, ...record } = JSON.parse(read('record.json'));
    expect((await server.request('POST', 'results', record, await server.token('enroll'))).ok).toBe(
      filed,
    );
    expect(await server.get('units')).toMatchObject({
      items: [{ serial: 'SN-42', verdict: 'pass', runs: 1 }],
    });
  });

  it.each([
    ['--snapshot', 'scan.json'],
    ['--replay', 'recording.json'],
  ])('passes what was learnt from it, with %s', async (flag, file) => {
    const { status, stdout } = await rollcall([
      'check',
      `${folder}/learnt.yaml`,
      flag,
      `${folder}/${file}`,
      '--json',
    ]);
    expect([status, verdictsOf(JSON.parse(stdout))]).toEqual([0, ['pass', 'pass', 'pass']]);
  });

  it('takes more rows in its CSV report', async () => {
    const report = `${scratch()}/report.csv`;
    cpSync(`${folder}/report.csv`, report);
    const source = ['--snapshot', `${folder}/scan.json`, '--serial', 'SN-43'];
    expect(
      (await rollcall(['check', '--require', 'serial', ...source, '--report', report, '--append']))
        .status,
    ).toBe(0);
    const [before, after] = [String(read('report.csv')), readFileSync(report, 'utf8')];
    expect([after.slice(0, before.length), after.slice(before.length)]).toEqual([
      before,
      expect.stringContaining('SN-43'),
    ]);
  });

  it('is read as a manifest with every key', async () => {
    const { stdout } = await rollcall([
      'check',
      `${folder}/every-key.yaml`,
      '--snapshot',
      `${folder}/scan.json`,
      '--json',
    ]);
    expect(
      JSON.parse(stdout).requirements.map(({ name, verdict }) => `${name}: ${verdict}`),
    ).toEqual([
      'Reader: pass',
      'Port: unknown',
      'Microphone: fail',
      'Disk: fail',
      'Faulty device: pass',
      'Memory: unknown',
      'Firmware: unknown',
    ]);
  });

  it('is read as a configuration', () => {
    expect(readConfigFile(`${folder}/config.yaml`)).toEqual({
      pin: ['sha256//47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='],
      proxy: 'http://proxy.plant.example:3128',
      proxyBypass: ['plant.example'],
      mdns: true,
      addresses: 'off',
      leaveHostName: true,
      hold: 3,
      testTimeout: 20,
      askSerial: true,
      mustFile: true,
      allowCommands: true,
      append: true,
      encoding: 'gbk',
      sheet: 'T10',
      retireAfter: 30,
      rules: [],
    });
  });
});

it('still has every export, flag, route and parameter of version 2', () => {
  expect(samples.lostNames()).toEqual([]);
});
