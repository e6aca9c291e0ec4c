import { readdirSync, readFileSync } from 'node:fs';
import koffi from 'koffi';
import { expect, it } from 'vitest';
import { rotatingLog } from '../../installer/service/rotating-log.js';
import { PROTOTYPES, STRUCTS, WIN } from '../../installer/service/windows/api.js';
import { falseClaims, hasSignature } from '../rigs/headers.js';
import { describeWith } from '../rigs/peers.js';
import { rollcall, until } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { Sysroot } from '../rigs/sysroot.js';
import { startAgent, startCentral } from '../rigs/up.js';

it('rotates the log, and keeps only the newest parts', () => {
  const dir = scratch();
  const log = rotatingLog(`${dir}/agent.log`, 4, 2);
  for (const line of 'abcdefg') log.write(`${line}\n`);
  expect(readdirSync(dir).map((file) => [file, readFileSync(`${dir}/${file}`, 'utf8')])).toEqual([
    ['agent.log', 'g\n'],
    ['agent.log.1', 'e\nf\n'],
    ['agent.log.2', 'c\nd\n'],
  ]);
});

it('leaves nothing of the machine in the data folder after reset-identity, and waits for its agent to be stopped', async () => {
  const server = await startCentral();
  const agent = startAgent(server, new Sysroot(), { token: await server.token('enroll') });
  await until(() => readdirSync(agent.dataDir).includes('credential.json'));
  const reset = () => rollcall(['reset-identity', '--data-dir', agent.dataDir]);
  expect(await reset()).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/Another Rollcall agent/),
  });
  await agent.stop();
  expect([(await reset()).status, readdirSync(agent.dataDir)]).toEqual([0, []]);
});

describeWith(['clang', 'mingw'], "the service's Win32 calls", () => {
  it("agree with MinGW's headers", async () => {
    const letters = (types) =>
      types
        .split(',')
        .filter(Boolean)
        .map((type) => (/\*|str16/.test(type) ? 'p' : 'i'))
        .join('');
    const claims = [
      ...Object.entries(WIN).map(([name, value]) => `(DWORD)(${name}) == ${value}u`),
      ...Object.entries(STRUCTS).flatMap(([name, type]) => [
        `sizeof(${name}) == ${koffi.sizeof(type)}`,
        ...Object.keys(type.members).map(
          (field) => `offsetof(${name}, ${field}) == ${koffi.offsetof(type, field)}`,
        ),
      ]),
      ...Object.values(PROTOTYPES)
        .flatMap(Object.entries)
        .map(([name, type]) =>
          hasSignature(`decltype(&${name})`, type.split(/[()]/, 2).map(letters).join(':'), 8),
        ),
    ];
    expect(await falseClaims('x86_64', ['windows.h', 'sddl.h', 'aclapi.h'], claims)).toBe('');
  });
});
