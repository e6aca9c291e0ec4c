import { readFileSync } from 'node:fs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { Resolver, sendUpdate } from '../dns/index.js';
import { check, discover, isDevicePresent, publish, scan, unpublish, watch } from '../index.js';
import { keyFile, readKey, startBind, ZONE } from './rigs/dns.js';
import { describeWith } from './rigs/peers.js';
import { ROOT, start } from './rigs/process.js';
import { scratch } from './rigs/scope.js';
import { READER, Sysroot } from './rigs/sysroot.js';

let warnings: string[];
beforeEach(() => {
  warnings = [];
  vi.stubEnv('XDG_STATE_HOME', scratch());
  vi.spyOn(process, 'emitWarning').mockImplementation((text) => void warnings.push(String(text)));
});
afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

function tablet() {
  const root = new Sysroot();
  return { root, sysroot: root.dir, reader: root.usb('1-4', READER) };
}

const readers = ({ devices }) => devices.filter(({ kind }) => kind === 'fingerprint');

function startProgram(code: string) {
  const input = `import { publish, watch } from 'hw-rollcall';\n${code}`;
  return start(process.execPath, ['--input-type=module'], { input, cwd: ROOT });
}

describe('watch', () => {
  it('gives a reader whose probe fails as unknown, and leaves it out of the snapshot', async () => {
    const { root, sysroot, reader } = tablet();
    const stop = new AbortController();
    const states = watch({ sysroot, signal: stop.signal });
    const { value: first } = await states.next();
    expect(first.changes).toEqual([]);
    expect(first.snapshot).toMatchObject({ schema: 1, devices: (await scan({ sysroot })).devices });

    root.break('bus/usb/devices');
    root.unplug(reader);
    const { value: second } = await states.next();
    expect(second.changes).toContainEqual({
      type: 'unknown',
      device: expect.objectContaining({ kind: 'fingerprint' }),
    });
    expect(readers(second.snapshot)).toEqual([]);

    const waiting = states.next();
    stop.abort(new Error('enough'));
    await expect(waiting).rejects.toThrow('enough');
  });

  it.each([
    ['break', 'for await (const _ of watch()) break;'],
    [
      'an abort that nobody awaits',
      'const stop = new AbortController(); await watch({ signal: stop.signal }).next(); stop.abort();',
    ],
  ])("lets go of this machine's events after %s", async (_, code) => {
    expect(await startProgram(code).exited).toBe(0);
  });
});

describeWith(['bind', 'dig'], 'with BIND', () => {
  async function site() {
    const bind = await startBind();
    const { sysroot, ...more } = tablet();
    const access = { servers: [`127.0.0.1:${bind.port}`], key: bind.key };
    const presence = async () => (await bind.short(`fingerprint.tab-1.${ZONE}`, 'TXT')).join();
    return { bind, access, options: { ...access, name: 'tab-1', sysroot }, presence, ...more };
  }

  it('a program follows a reader, publishes it, and ends by itself after break', async () => {
    const { root, reader, options, presence } = await site();
    const program = startProgram(`
      const options = ${JSON.stringify(options)};
      for await (const { changes } of watch({ sysroot: options.sysroot })) {
        const { devices } = await publish('${ZONE}', options);
        console.log(devices, changes.map(({ type }) => type).join());
        if (devices === 0) break;
      }`);
    await program.waitFor(/^1 \n/);
    expect(await presence()).toContain('"present=1"');
    root.unplug(reader);
    expect(await program.exited).toBe(0);
    expect([program.stdout, program.stderr]).toEqual(['1 \n0 detached\n', '']);
    expect(await presence()).toContain('"present=0"');
  });

  it('unpublish removes what publish wrote, with a key or its path', async () => {
    const { bind, access, options } = await site();
    const before = await bind.transfer();
    const name = `tab-1.${ZONE}`;
    expect(await publish(ZONE, options)).toMatchObject({ name, devices: 1, complete: true });
    const withKey = { ...options, key: readKey(bind.key) };
    expect(await publish(ZONE, withKey)).toMatchObject({ added: 0, removed: 0 });
    expect(await discover(ZONE, { ...access, transfer: true })).toMatchObject({
      complete: true,
      devices: [{ kind: 'fingerprint' }],
    });
    expect((await unpublish(ZONE, options)).removed).toBeGreaterThan(0);
    expect(await bind.transfer()).toEqual(before);
    expect(await unpublish(ZONE, withKey)).toEqual({ name, removed: 0 });
    expect(warnings).toEqual([]);
  });

  it('publish says when a probe failed, and rejects when the key is refused', async () => {
    const { root, options } = await site();
    await expect(publish(ZONE, { ...options, key: keyFile('admin') })).rejects.toThrow(/BADSIG/);
    root.break('bus/usb/devices');
    expect(await publish(ZONE, options)).toMatchObject({ complete: false });
  });

  it('discover does not say more than it knows, nor answer another question', async () => {
    const { root, access, options } = await site();
    root.adapter('1-2', ['ttyUSB0']);
    await publish(ZONE, options);
    const ask = (question) => discover(ZONE, { ...access, ...question });
    expect(await ask({ kinds: ['fingerprint'], host: ['tab-1'], live: true })).toMatchObject({
      complete: true,
      devices: [{ kind: 'fingerprint' }],
    });
    expect(await ask({ missing: 'fingerprint', where: ['vid=1234'] })).toMatchObject({
      hosts: [{ host: expect.stringContaining('tab-1') }],
    });
    await expect(ask({ kinds: ['fingerprnt'] })).rejects.toThrow('Did you mean "fingerprint"?');
    expect(warnings).toEqual([]);
    expect((await ask({ kind: 'serial' })).devices).toMatchObject([{ kind: 'serial' }]);
    expect(warnings).toEqual(['options.kind is unknown. Did you mean "kinds"?']);

    root.break('bus/usb/devices');
    await publish(ZONE, options);
    expect(await ask({ missing: 'camera' })).toMatchObject({ complete: false, hosts: [] });
  });

  it('discover warns of an unknown option, and names a wrong one that it trips over', async () => {
    const { access, options } = await site();
    await publish(ZONE, options);
    expect((await discover(ZONE, { ...access, hots: 'tab-1' })).devices).toHaveLength(1);
    expect(warnings).toEqual(['options.hots is unknown. Did you mean "host"?']);
    await expect(discover(ZONE, { ...access, where: 'baud>1' })).rejects.toThrow(
      'options.where must be an array.',
    );
  });
});

describe('a wrong call', () => {
  const servers = ['127.0.0.1:1'];

  it.each([
    [() => watch({ sysRoot: '/' }).next(), 'options.sysRoot is unknown. Did you mean "sysroot"?'],
    [() => watch({ signal: new AbortController() }).next(), 'must be an AbortSignal'],
    [() => publish(ZONE, { servers }), 'options.key is missing.'],
    [() => publish(ZONE), 'options must be an object.'],
    [() => publish(undefined, { servers, key: keyFile('a') }), 'zone must be a string'],
    [() => unpublish(ZONE, { servers: servers[0], key: keyFile('a') }), 'must be an array'],
    [() => check('t10.yaml', { snapshot: 'scan.json' }), 'options.snapshot must be an object.'],
    [() => scan(null), 'options must be an object.'],
    [() => isDevicePresent(5), 'classGuid must be a string'],
  ])('is refused: %s', async (call, message) => {
    await expect(call()).rejects.toThrow(message);
  });

  it('that was released goes on, with a warning for each fault', async () => {
    const rules = [{ kind: 'camra', vendorID: '1234', productId: '60AB' }];
    const { devices } = await scan({ sysroot: tablet().sysroot, probeSerial: 0, rules });
    expect(readers({ devices })).toHaveLength(1);
    expect(warnings).toEqual([
      'options.probeSerial must be true or false.',
      'options.rules[0].kind cannot be "camra". Did you mean "camera"?',
      'options.rules[0].vendorID is unknown. Did you mean "vendorId"?',
      'options.rules[0].productId must be four hex digits in lower case.',
    ]);
  });

  it.each([
    (key) => publish(ZONE, { servers, key }),
    (key) => discover(ZONE, { servers, key }),
    (key) => sendUpdate(servers[0], { zone: ZONE }, { key }),
    async (key) => new Resolver({ servers, key }),
  ])("does not repeat a key's text that was given as its path: %s", async (call) => {
    await expect(call(readFileSync(keyFile('a'), 'utf8'))).rejects.toThrow(
      /^options.key must be the path of a key file that exists, or what parseKeyFile gives.$/,
    );
  });
});
