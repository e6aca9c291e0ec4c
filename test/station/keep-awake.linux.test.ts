// A script stands in for systemd-inhibit, so that no test takes a lock on this machine.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { rollcall, startRollcall, until } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';

function checkWith(inhibitor?: string) {
  const dir = scratch();
  if (inhibitor)
    writeFileSync(`${dir}/systemd-inhibit`, `#!/bin/sh\n${inhibitor}`, { mode: 0o755 });
  writeFileSync(`${dir}/m.yaml`, 'require: [{ kind: fingerprint, min: 9 }]');
  return { dir, args: ['check', `${dir}/m.yaml`], options: { env: { PATH: dir } } };
}

it('holds an inhibitor until the check is killed', async () => {
  const { dir, args, options } = checkWith('echo "$@" >$0.held; /bin/cat; echo >$0.released');
  const checking = startRollcall([...args, '--station'], options);
  const held = `${dir}/systemd-inhibit.held`;
  const released = `${dir}/systemd-inhibit.released`;
  await until(() => existsSync(held) && readFileSync(held, 'utf8'));
  expect(readFileSync(held, 'utf8')).toMatch(/^--what=sleep:idle --mode=block .* cat\n$/);
  expect(existsSync(released)).toBe(false);
  await checking.stop('SIGKILL');
  await until(() => existsSync(released));
});

it.each([
  ['is not there', undefined],
  ['refuses', 'echo Access denied >&2; exit 1'],
  ['holds its lock', '/bin/cat'],
])('ends a check as usual when systemd-inhibit %s', async (_, inhibitor) => {
  const { args, options } = checkWith(inhibitor);
  expect(await rollcall(args, options)).toMatchObject({
    stdout: expect.stringMatching(/^(FAIL|UNKNOWN) /),
    stderr: '',
  });
});
