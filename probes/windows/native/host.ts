import { cpus, hostname, release, totalmem, version } from 'node:os';
import { CLASS_GUIDS } from '../../../inventory/classes.js';
import type { HostFacts } from '../../host-facts.js';
import { IF_TABLE_ROWS, STRUCTS, WIN } from '../abi.js';
import type { Devnode } from '../facts.js';
import { busOf } from '../ids.js';
import { layoutOf, wideStrings } from '../layout.js';
import { parseSmbios } from '../smbios.js';
import { stringValue, withMachineKey } from './registry.js';
import { advapi32, copyFrom, handleIn, iphlpapi, kernel32, pointerIn } from './win32.js';

const RSMB = Buffer.from('RSMB').readUInt32BE();
const IF_ROW = layoutOf(STRUCTS.MIB_IF_ROW2);

function smbiosTable(): Buffer {
  const table = Buffer.alloc(kernel32.GetSystemFirmwareTable(RSMB, 0, null, 0));
  return table.length > 0
    ? table.subarray(0, kernel32.GetSystemFirmwareTable(RSMB, 0, table, table.length))
    : table;
}

function isElevated(): boolean | undefined {
  const out = Buffer.alloc(8);
  if (!advapi32.OpenProcessToken(kernel32.GetCurrentProcess(), WIN.TOKEN_QUERY, out))
    return undefined;
  const elevation = new Uint32Array(1);
  const known = advapi32.GetTokenInformation(
    handleIn(out),
    WIN.TokenElevation,
    elevation,
    4,
    new Uint32Array(1),
  );
  kernel32.CloseHandle(handleIn(out));
  return known ? elevation[0] !== 0 : undefined;
}

/** An interface's description is its adapter's name in Device Manager. */
function builtInMacs(devnodes: readonly Devnode[]): string[] {
  const builtIn = devnodes.filter(
    (devnode) =>
      devnode.classGuid === CLASS_GUIDS.NET && ['pci', 'mmc', 'platform'].includes(busOf(devnode)),
  );
  const out = Buffer.alloc(8);
  if (builtIn.length === 0 || iphlpapi.GetIfTable2(out) !== 0) return [];
  const table = pointerIn(out);
  try {
    const { Description, PhysicalAddressLength, PermanentPhysicalAddress } = IF_ROW.offsets;
    return Array.from({ length: copyFrom(table, 4).readUInt32LE() }, (_, index) =>
      copyFrom(table + BigInt(IF_TABLE_ROWS + index * IF_ROW.size), IF_ROW.size),
    )
      .filter((row) =>
        builtIn.some(
          (devnode) =>
            (devnode.friendlyName ?? devnode.description) ===
            wideStrings(row, Description, PhysicalAddressLength)[0],
        ),
      )
      .map((row) =>
        row
          .toString('hex', PermanentPhysicalAddress, PermanentPhysicalAddress + 6)
          .replace(/..(?!$)/g, '$&:'),
      );
  } finally {
    iphlpapi.FreeMibTable(table);
  }
}

export function readHost(devnodes: readonly Devnode[]): HostFacts {
  return {
    ...parseSmbios(smbiosTable()),
    name: hostname(),
    os: `${version()} (${release()})`,
    cpu: cpus()[0]?.model,
    memoryBytes: totalmem(),
    machineId: withMachineKey('SOFTWARE\\Microsoft\\Cryptography', (key) =>
      stringValue(key, 'MachineGuid'),
    ),
    elevated: isElevated(),
    macs: builtInMacs(devnodes),
  };
}
