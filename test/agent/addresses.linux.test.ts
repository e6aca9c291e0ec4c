import { expect, it } from 'vitest';
import { chooseAddresses } from '../../agent/addresses/addresses.js';
import { FIRST_ROW, IP, parseRow, ROW, ROW_SIZE } from '../../agent/addresses/windows-addresses.js';
import { addressesSchema } from '../../protocol/inventory.js';
import { proxiedAddresses } from '../../server/fleet-dns.js';
import { keyFile, startBind, ZONE } from '../rigs/dns.js';
import { snapshot } from '../rigs/fixtures.js';
import { falseClaims } from '../rigs/headers.js';
import { startNamespace } from '../rigs/namespace.js';
import { describeWith } from '../rigs/peers.js';
import { MAIN } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { Sysroot } from '../rigs/sysroot.js';

it.each([
  ['auto', '2001:db8::99', ['192.0.2.7', '2001:db8::7']],
  ['auto', '172.20.0.1', ['192.0.2.7', '198.51.100.7', '2001:db8::7']],
  ['Wi-Fi', '192.0.2.7', ['198.51.100.7']],
  ['off', '192.0.2.7', []],
])('--addresses %s, reaching the server from %s', (choice, local, expected) => {
  const all = [
    { name: 'Ethernet', address: '2001:db8::99', stable: false },
    { name: 'Ethernet', address: '2001:db8::7', stable: true },
    { name: 'Ethernet', address: 'fe80::7', stable: true },
    { name: 'Ethernet', address: '192.0.2.7', stable: true },
    { name: 'Wi-Fi', address: '198.51.100.7', stable: true },
    { name: 'vEthernet (WSL)', address: '172.20.0.1', stable: true },
  ];
  expect(chooseAddresses(all, choice, local)).toEqual(expected);
});

it('the server takes only addresses from an agent, and gives none to a host called wpad', () => {
  const addresses = ['192.0.2.7', '2001:db8::7'];
  expect(addressesSchema.parse(addresses)).toEqual(addresses);
  expect(addressesSchema.safeParse(['192.0.2.7,x']).success).toBe(false);
  expect(proxiedAddresses({ ...snapshot([]), addresses })).toEqual(addresses);
  expect(proxiedAddresses({ ...snapshot([], { name: 'WPAD' }), addresses })).toEqual([]);
});

it.each([
  ['public', {}, true],
  ['temporary', { SuffixOrigin: 5 }, false],
  ['deprecated', { DadState: 3 }, false],
  ["cluster's", { SkipAsSource: 1 }, false],
])('judges a %s address of Windows', (_, fields, stable) => {
  const row = Buffer.alloc(ROW_SIZE);
  const hex = '20010db8000000000000000000000007';
  row.write(hex, ROW['Address.Ipv6.sin6_addr'], 'hex');
  for (const [name, value] of Object.entries({
    'Address.si_family': 23,
    SuffixOrigin: 4,
    DadState: 4,
    ...fields,
  }))
    row[ROW[name]] = value;
  expect(parseRow(row)).toEqual({ hex, stable });
});

describeWith(['clang', 'mingw'], 'netioapi.h', () => {
  it.each(['x86_64', 'aarch64'])('agrees with the address table on %s', async (target) => {
    const claims = [
      `sizeof(MIB_UNICASTIPADDRESS_ROW) == ${ROW_SIZE}`,
      `offsetof(MIB_UNICASTIPADDRESS_TABLE, Table) == ${FIRST_ROW}`,
      ...Object.entries(ROW).map(
        ([name, offset]) => `offsetof(MIB_UNICASTIPADDRESS_ROW, ${name}) == ${offset}`,
      ),
      ...Object.entries(IP).map(([name, value]) => `${name} == ${value}`),
    ];
    expect(
      await falseClaims(target, ['winsock2.h', 'ws2ipdef.h', 'windows.h', 'iphlpapi.h'], claims),
    ).toBe('');
  });
});

describeWith(['bind', 'dig', 'root'], 'an agent that starts before the network', () => {
  it('finds the new resolver, publishes only stable addresses, and follows a change', async () => {
    const [namespace, key, root] = [
      await startNamespace(),
      keyFile(`tab-017.${ZONE}`),
      new Sysroot(),
    ];
    const shell = (script) => namespace.must(['sh', '-ec', script]);
    await startBind({ hostKeys: [key], port: 53, within: namespace.within });
    root.write('resolv.conf', 'nameserver 127.0.0.9');
    await shell(`mount --bind ${root.dir}/resolv.conf /etc/resolv.conf`);
    const flags = [
      '--tsig-key',
      key,
      '--name',
      'tab-017',
      '--sysroot',
      root.dir,
      '--data-dir',
      scratch(),
    ];
    const agent = namespace.start([process.execPath, MAIN, 'agent', ...flags]);
    await agent.waitFor(/Not published.*127\.0\.0\.9/);

    await shell(`
      ip link add eth0 type veth peer name docker0
      echo 2 > /proc/sys/net/ipv6/conf/eth0/use_tempaddr
      echo 0 > /proc/sys/net/ipv6/conf/eth0/accept_dad
      ip link set eth0 up
      ip link set docker0 up
      ip address add 172.17.0.1/16 dev docker0
      ip address add 192.0.2.7/24 dev eth0
      ip address add 192.0.2.5/24 dev eth0 label eth0:1
      ip address add 192.0.2.100/32 dev eth0
      ip address add 2001:db8::7/64 dev eth0 mngtmpaddr
      ip address add 2001:db8:1::7/64 dev eth0 preferred_lft 0
      ip address add 2001:db8::100/128 dev eth0
      echo nameserver 127.0.0.1 > /etc/resolv.conf`);
    expect(await shell('ip address show eth0')).toContain('temporary');
    const published = async () =>
      (await shell(`dig +short tab-017.${ZONE} A tab-017.${ZONE} AAAA`))
        .split('\n')
        .filter(Boolean);
    await expect.poll(published).toEqual(['192.0.2.7', '2001:db8::7']);

    await shell('ip -4 address flush eth0; ip address add 198.51.100.7/24 dev eth0');
    await expect.poll(published).toEqual(['198.51.100.7', '2001:db8::7']);
    await agent.stop();

    const publish = (choice) =>
      shell(`${process.execPath} ${MAIN} publish ${flags.join(' ')} --addresses ${choice} 2>&1`);
    await publish('docker0');
    expect(await published()).toEqual(['172.17.0.1']);
    await publish('off');
    expect(await published()).toEqual([]);
    expect(await publish('eht0')).toMatch(/"eht0" has no stable one.*eth0/);
  });
});
