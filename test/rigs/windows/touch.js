// Runs the touch test once for each case in a JSON file, from behind a window that has the focus,
// as a browser's would.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import koffi from 'koffi';

const { runDeviceTest } = await import(
  new URL('../dist/device-tests/run.js', import.meta.url).href
);
const user32 = koffi.load('user32.dll');
const create = user32.func(
  'intptr_t CreateWindowExW(int, str16, str16, uint32_t, int, int, int, int, void *, void *, void *, void *)',
);
const peek = user32.func('int PeekMessageW(void *, void *, int, int, int)');
const foreground = user32.func('intptr_t GetForegroundWindow()');
const window = create(0, 'STATIC', 'Browser', 0x90000000, 0, 0, 300, 300, null, null, null, null);
user32.func('int SetForegroundWindow(intptr_t)')(window);
setInterval(() => peek(Buffer.alloc(64), null, 0, 0, 1), 10).unref();

const results = [];
for (const { env, instanceId, timeoutMs, stop } of JSON.parse(
  readFileSync(process.argv[2], 'utf8'),
)) {
  Object.assign(process.env, env);
  writeFileSync('C:\\winbio.log', '');
  const controller = new AbortController();
  const instructions = [];
  const instruct = (text) => {
    instructions.push(text);
    if (stop) controller.abort();
  };
  const device = { kind: 'fingerprint', instanceId };
  const outcome = await runDeviceTest(
    'touch',
    { device, devices: [device], timeoutMs },
    instruct,
    controller.signal,
  );
  const calls = readFileSync('C:\\winbio.log', 'utf8').split('\n').filter(Boolean);
  results.push({ ...outcome, instructions, calls, focusIsBack: foreground() === window });
  for (const name of Object.keys(env)) delete process.env[name];
  rmSync('C:\\winbio.log');
}
console.log(JSON.stringify(results));
