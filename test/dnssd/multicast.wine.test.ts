import { expect, it } from 'vitest';
import { startLan } from '../rigs/lan.js';
import { describeWith } from '../rigs/peers.js';
import { until } from '../rigs/process.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { startWine, WINE } from '../rigs/wine.js';

describeWith([...WINE, 'root', 'nftables'], 'multicast DNS under Wine', () => {
  it('answers a Linux machine, and finds its reader', async () => {
    const lan = await startLan();
    const [windows, linux] = [await lan.addMachine(), await lan.addMachine()];
    const wine = await startWine(windows.within);
    const sysroot = new Sysroot();
    sysroot.usb('1-1', READER);
    linux.rollcall(['agent', '--mdns', '--sysroot', sysroot.dir, '--name', 'tab-017']);
    const agent = wine.rollcall(['agent', '--mdns', '--name', 'win-1']);
    await agent.waitFor(/Watching win-1/);

    const isFound = async () => {
      const discover = linux.rollcall(['discover', '--mdns', '--host', 'win-1']);
      return (await discover.exited) === 0;
    };
    await until(isFound, agent.stderr, 30_000);
    const { status, stdout, stderr } = await wine
      .rollcall(['discover', '--mdns', '--host', 'tab-017'])
      .done();
    expect([status, stderr, stdout]).toEqual([
      0,
      '',
      expect.stringMatching(/tab-017 +fingerprint/),
    ]);
    expect(agent.stderr()).not.toMatch(/multicast/);
  }, 300_000);
});
