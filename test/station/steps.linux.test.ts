// Questions, commands and serial numbers, through the built command.
import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { check } from '../../index.js';
import { parseManifest } from '../../inventory/manifest/parse.js';
import { runCommand } from '../../station/steps/command.js';
import { describeWith } from '../rigs/peers.js';
import { MAIN, must, rollcall, ROOT, run, startRollcall, until } from '../rigs/process.js';
import { defer } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';

function tablet(manifest: object) {
  const root = new Sysroot();
  root.write('sys/class/dmi/id/product_serial', 'FW-42');
  const reader = root.usb('1-4', READER);
  root.write('m.json', JSON.stringify({ require: ['fingerprint'], ...manifest }));
  const file = `${root.dir}/m.json`;
  const args = ['check', file, '--sysroot', root.dir];
  const record = async (flags: string[] = [], options = {}) => {
    const { status, stdout, stderr } = await rollcall([...args, '--json', ...flags], options);
    expect(stdout, stderr).toMatch(/^\{/);
    return { status, ...JSON.parse(stdout) };
  };
  return { root, reader, file, args, record };
}

const SCREEN = { name: 'Screen', ask: '屏幕完好吗?' };
const node = (script: string, ...args: string[]) => [process.execPath, '-e', script, ...args];
const isAlive = (pid: string) =>
  existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));

describe('a question', () => {
  it.each([
    ['y\n', 0, 'pass'],
    ['maybe\n\n否\n', 1, 'fail'],
    ['', 3, 'unknown'],
  ])('answered with %j exits with %i', async (input, status, verdict) => {
    expect(await tablet({ steps: [SCREEN] }).record([], { input })).toMatchObject({
      status,
      verdict,
      steps: [{ name: 'Screen', verdict }],
    });
  });

  it('is unknown when nobody answers in time, and Ctrl-C ends the wait', async () => {
    const { args } = tablet({ steps: [SCREEN] });
    const late = startRollcall([...args, '--test-timeout', '0.1']);
    expect([await late.exited, late.stdout]).toEqual([
      3,
      expect.stringMatching(/Nobody answered within 0.1 s/),
    ]);
    const waiting = startRollcall([...args, '--test-timeout', '3600']);
    await waiting.waitFor(/屏幕完好吗/);
    expect([await waiting.stop('SIGINT'), waiting.stdout]).toEqual([
      3,
      expect.stringMatching(/^UNKNOWN[^]*Screen +The run was stopped here/),
    ]);
  });

  it('does not save a unit whose reader drops out meanwhile', async () => {
    const { root, reader, args } = tablet({ steps: [SCREEN] });
    const checking = startRollcall(args);
    await checking.waitFor(/屏幕完好吗/);
    root.unplug(reader);
    checking.child.stdin.end('y\n');
    expect([await checking.exited, checking.stdout]).toEqual([
      1,
      expect.stringMatching(/dropped out 1 time/),
    ]);
  });

  it('is answered by a program through the API', async () => {
    const { root, file } = tablet({ steps: [SCREEN] });
    const verdictWith = async (ask?) => (await check(file, { sysroot: root.dir, ask })).verdict;
    expect([
      await verdictWith((text) => text === SCREEN.ask),
      await verdictWith(async () => false),
      await verdictWith(),
    ]).toEqual(['pass', 'fail', 'unknown']);
    await expect(verdictWith(() => Promise.reject(new Error('no operator')))).rejects.toThrow(
      'no operator',
    );
  });
});

describe('a command', () => {
  it('runs only when allowed, without a shell or our tokens, and its output is capped', async () => {
    const script = `console.log('x'.repeat(5e6)); console.log(process.argv[1], process.env.ROLLCALL_TOKEN)`;
    const { record } = tablet({ steps: [{ name: 'Modem', command: node(script, '$(id); *') }] });
    expect(await record()).toMatchObject({
      status: 3,
      steps: [{ reason: expect.stringMatching(/--allow-commands/) }],
    });
    const { status, steps } = await record(['--allow-commands'], {
      env: { ROLLCALL_TOKEN: 'secret' },
    });
    expect([status, steps[0].measurements]).toEqual([
      0,
      { exitStatus: 0, output: expect.stringMatching(/^x{800,900} \$\(id\); \* undefined$/) },
    ]);
  });

  it('fails on an exit status or at its deadline, with all that it started, and is unknown if it is not there', async () => {
    const steps = [
      { command: node(`console.error('no SIM'); process.exit(7)`) },
      { command: ['sh', '-c', 'trap "" TERM; sleep 3600 & echo $!; wait'], timeout: 2 },
      { command: ['no-such-self-test'] },
    ];
    const record = await tablet({ steps }).record(['--allow-commands']);
    expect(record).toMatchObject({
      status: 1,
      steps: [
        { verdict: 'fail', reason: expect.stringMatching(/status 7\. no SIM$/) },
        {
          verdict: 'fail',
          cause: 'timeout',
          measurements: { output: expect.stringMatching(/^\d+$/) },
        },
        { verdict: 'unknown', reason: expect.stringMatching(/no such program/) },
      ],
    });
    await until(() => !isAlive(record.steps[1].measurements.output));
  });
});

it('ends at its deadline what a command started in other sessions', async () => {
  const script = '(setsid sleep 60 & echo $!); env -i setsid sleep 60 & echo $!; wait';
  const { cause, measurements } = await runCommand(
    ['sh', '-c', script],
    1000,
    new AbortController().signal,
  );
  const pids = measurements.output.split('\n');
  expect([cause, pids.length]).toEqual(['timeout', 2]);
  await until(() => !pids.some(isAlive));
});

it('does not fail a unit whose command was ended by the same Ctrl-C as the check', async () => {
  const stop = new AbortController();
  process.once('SIGCHLD', () => setImmediate(() => stop.abort()));
  const outcome = await runCommand(['sh', '-c', 'sleep 1 & exit 130'], 60_000, stop.signal);
  expect(outcome).toMatchObject({ verdict: 'unknown', reason: 'It was stopped.' });
});

it('runs a device test for a program given to node -e, and not that program again', async () => {
  const { root, file } = tablet({ require: [{ kind: 'serial', test: 'loopback' }] });
  root.adapter('1-2', ['ttyUSB0']);
  const program = `if (process.send) process.exit(9);
    const { check } = await import('${ROOT}dist/index.js');
    console.log((await check('${file}', { sysroot: '${root.dir}' })).steps[0].reason);`;
  expect(await must(process.execPath, ['--input-type', 'module', '-e', program])).toMatch(
    /ttyUSB0/,
  );
});

it("refuses a program's hold that would never end", async () => {
  const { root, file } = tablet({});
  await expect(check(file, { sysroot: root.dir, hold: NaN })).rejects.toThrow(
    'options.hold must be a number',
  );
});

it('says that a recording was not held', async () => {
  const { root, file } = tablet({});
  await rollcall(['scan', '--sysroot', root.dir, '--record', `${root.dir}/recording.json`]);
  const { stderr } = await rollcall([
    'check',
    file,
    '--replay',
    `${root.dir}/recording.json`,
    '--hold',
    '30',
  ]);
  expect(stderr).toMatch(/--hold was not tried/);
});

it('runs no test or step on a saved scan, or on a unit whose parts fail, and calls none a pass', async () => {
  const { root, reader, record } = tablet({
    require: [{ kind: 'fingerprint', test: 'touch' }],
    steps: [SCREEN],
  });
  root.write('scan.json', (await rollcall(['scan', '--json', '--sysroot', root.dir])).stdout);
  const unknown = (reason: RegExp) =>
    Array(2).fill({ verdict: 'unknown', reason: expect.stringMatching(reason) });
  expect(await record(['--snapshot', `${root.dir}/scan.json`], { input: 'y\n' })).toMatchObject({
    status: 3,
    steps: unknown(/saved scan/),
  });
  root.unplug(reader);
  expect(await record([], { input: 'y\n' })).toMatchObject({
    status: 1,
    steps: unknown(/parts did not pass/),
  });
});

it.each([
  [[], '', 1, 'FW-42'],
  [['--serial', 'T10-000017'], '', 0, 'T10-000017'],
  [['--ask-serial'], '4006381333931\nＴ１０-000018\r\n', 0, 'T10-000018'],
  [['--serial', '\u200bT10-000\u00ad019\u2060'], '', 0, 'T10-000019'],
  [['--ask-serial'], '\u200b\nT10\u202a-000020\u200d\n', 0, 'T10-000020'],
  [['--ask-serial'], '4006381333931\n', 1, '4006381333931'],
  [['--ask-serial'], '', 3, undefined],
])(
  'checks the serial number from %j and the input %j against the pattern',
  async (flags, input, status, serial) => {
    const record = await tablet({ serialPattern: 'T10-??????' }).record(flags, { input });
    expect([record.status, record.serial, record.host.serialNumber]).toEqual([
      status,
      serial,
      'FW-42',
    ]);
    expect(record.devices).toMatchObject([{ kind: 'fingerprint', serialNumber: READER.serial }]);
  },
);

it.each([
  [
    'require: [{ kind: camera, test: touch }]',
    'the touch test needs a row whose kind is fingerprint.',
  ],
  [
    'require: [{ direction: output, test: tone }]',
    'the tone test needs a row whose direction is input.',
  ],
  ['require: [{ kind: serial, handshake: both }]', 'handshake goes with test: loopback.'],
  ['require: [{ test: tone, handshake: both }]', 'handshake goes with test: loopback.'],
  ['{ require: [tpm], steps: [{ name: Screen }] }', 'a step needs ask or command.'],
  [
    '{ require: [tpm], steps: [{ ask: a, command: b }] }',
    'a step has either ask or command, not both.',
  ],
])('refuses %s', async (text, message) => {
  await expect(parseManifest(text, 'm.yaml')).rejects.toThrow(`m.yaml, line 1: ${message}`);
});

it("reads a test from a table's column", async () => {
  const { products } = await parseManifest('Kind,Test\nfingerprint,Touch\ncamera,\n', 'm.csv');
  expect(products[0].requirements.map(({ test }) => test)).toEqual(['touch', undefined]);
});

describeWith(['tmux'], 'the station in a terminal', () => {
  it('takes a scanned serial number and an answer, shows the steps, and tests again', async () => {
    const { root, args } = tablet({ serialPattern: 'QT-*', steps: [SCREEN] });
    const socket = ['-u', '-S', `${root.dir}/tmux`];
    const command = `NO_COLOR=1 ${process.execPath} ${MAIN} ${args.join(' ')} --station --ask-serial --hold 0.1; echo status $?; cat`;
    await must('tmux', [...socket, 'new-session', '-d', '-x', '80', '-y', '24', command]);
    defer(() => run('tmux', [...socket, 'kill-server']));
    const press = (...keys: string[]) => must('tmux', [...socket, 'send-keys', ...keys]);
    const expectScreen = (pattern: RegExp) =>
      expect.poll(() => must('tmux', [...socket, 'capture-pane', '-p'])).toMatch(pattern);

    await expectScreen(/Scan or type/);
    await press('999', 'Enter');
    await expectScreen(/"999" does not fit QT-\*/);
    await press('QT-7', 'Enter');
    await expectScreen(
      /屏幕完好吗[^]*\[ ok \] Serial number[^]*\[ ok \] Parts[^]*\[ >> \] Screen[^]*QT-7/,
    );
    await expectScreen(/Press Y for yes/);
    await press('n');
    await expectScreen(/FAIL[^]*SCREEN: 屏幕完好吗\? No\.[^]*T tests again/);
    await press('t');
    await expectScreen(/Press Y for yes/);
    await press('y');
    await expectScreen(/PASS[^]*D\s+when\s+done/);
    await press('d');
    await expectScreen(/status 0/);
  });
});
