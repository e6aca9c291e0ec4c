import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { FAKETIME, RELEASED_MAIN } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { MAIN, run, start, until } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { startCentral } from '../rigs/up.js';

const BEHIND = '-1095d';
const RIGHT = '+0';
/** The uptime's resolution. */
const TICK_MS = 20;

/** A unit whose wall clock can be set. */
function machine(server, token: string, name: string, main: string, offset: string) {
  const [root, dataDir, file] = [new Sysroot(), scratch(), `${scratch()}/offset`];
  const setClock = (to: string) => {
    writeFileSync(`${file}.new`, `${to}\n`);
    renameSync(`${file}.new`, file);
  };
  setClock(offset);
  const env = {
    PATH: process.env.PATH,
    LD_PRELOAD: FAKETIME,
    FAKETIME_TIMESTAMP_FILE: file,
    FAKETIME_NO_CACHE: '1',
    FAKETIME_DONT_FAKE_MONOTONIC: '1',
    FAKETIME_FORCE_MONOTONIC_FIX: '0',
  };
  root.write('etc/machine-id', Buffer.from(name.padEnd(16)).toString('hex'));
  root.write('sys/class/dmi/id/product_serial', name);
  const flags = [
    '--server',
    server.url,
    '--enroll-token',
    token,
    '--sysroot',
    root.dir,
    '--data-dir',
    dataDir,
  ];
  return {
    name,
    root,
    setClock,
    spool: () => readFileSync(`${dataDir}/spool.jsonl`, 'utf8'),
    agent: () =>
      start(process.execPath, [main, 'agent', ...flags, '--name', name, '--interval', '0.2'], {
        env,
      }),
    check: () =>
      run(process.execPath, [main, 'check', '--require', 'fingerprint', ...flags, '--name', name], {
        env,
      }),
  };
}

describeWith(['faketime', 'released'], 'a clock that is set by three years', () => {
  it('misdates neither the changes nor the records that waited for the server', async () => {
    let server = await startCentral();
    const token = await server.token('enroll');
    await server.process.stop();
    const cases = [
      ['corrected', MAIN, BEHIND, RIGHT],
      ['set-back', MAIN, RIGHT, BEHIND],
      ['released', RELEASED_MAIN, BEHIND, RIGHT],
    ];
    const began = Date.now();
    const units = await Promise.all(
      cases.map(async ([name, main, before, after]) => {
        const unit = machine(server, token, name, main, before);
        const reader = unit.root.usb('1-4', READER);
        expect((await unit.check()).status).toBe(0);
        const agent = unit.agent();
        await agent.waitFor(/No link to the server/);
        const pulled = Date.now();
        unit.root.unplug(reader);
        await until(() => /"remove":\["/.test(unit.spool()));
        const spooled = Date.now();
        await agent.stop('SIGKILL');
        unit.setClock(after);
        return { ...unit, pulled, spooled };
      }),
    );
    const agents = units.map((unit) => unit.agent());
    await Promise.all(agents.map((agent) => agent.waitFor(/No link to the server/)));
    const back = Date.now();
    server = await startCentral(server);
    await server.admin();

    const verify = async ({ name, pulled, spooled }) => {
      const { id } = await until(async () => (await server.get(`hosts?q=${name}`)).items[0]);
      const detached = await until(
        async () => (await server.get(`events?host=${id}&type=detached`)).items[0],
      );
      const seen = Date.now();
      const [attached] = (await server.get(`events?host=${id}&type=attached`)).items;
      const [filed] = await until(async () => (await server.get(`units/${name}`)).runs);
      expect(Date.parse(attached.time), name).toBeGreaterThan(began);
      expect(Date.parse(filed.time), name).toBeGreaterThan(began);
      if (name === 'released') {
        // Its ages are of no use, so it gets the time of receipt.
        expect(Date.parse(detached.time)).toBeGreaterThan(back);
        expect(filed.time).toBe(filed.receivedAt);
        return;
      }
      const waited = back - spooled - TICK_MS;
      expect(Date.parse(detached.time), name).toBeGreaterThan(pulled - TICK_MS);
      expect(seen - Date.parse(detached.time), name).toBeGreaterThan(waited);
      expect(Date.parse(filed.receivedAt) - Date.parse(filed.time), name).toBeGreaterThan(waited);
    };
    await Promise.all(units.map(verify));
  });
});
