import { expect, it } from 'vitest';
import {
  FLAGS,
  FUNCTIONS,
  IF_TABLE_ROWS,
  METHODS,
  NOTIFY_CALLBACK,
  STRUCTS,
  WIN,
} from '../../probes/windows/abi.js';
import { layoutOf } from '../../probes/windows/layout.js';
import { falseClaims, hasSignature, TARGETS } from '../rigs/headers.js';
import { describeWith } from '../rigs/peers.js';

const HEADERS = [
  'winsock2.h',
  'ws2ipdef.h',
  'windows.h',
  'winioctl.h',
  'setupapi.h',
  'cfgmgr32.h',
  'mmsystem.h',
  'mmdeviceapi.h',
  'iphlpapi.h',
];

/** MinGW 10 has the types of these two and not their prototypes. */
const UNDECLARED = /^CM_(Un)?register_Notification$/i;

function claims(pointer: number) {
  const { HKEY_LOCAL_MACHINE, ...constants } = WIN;
  const flags = Object.values(FLAGS).flatMap((group) =>
    Object.entries(group).map(([name, [value]]) => [name, value]),
  );
  return [
    ...Object.entries(STRUCTS).flatMap(([name, fields]) => {
      const { size, offsets } = layoutOf(fields, pointer);
      return [
        `sizeof(${name}) == ${size}`,
        ...Object.entries(offsets).map(([field, at]) => `offsetof(${name}, ${field}) == ${at}`),
      ];
    }),
    `offsetof(MIB_IF_TABLE2, Table) == ${IF_TABLE_ROWS}`,
    ...[...Object.entries(constants), ...flags].map(
      ([name, value]) => `(DWORD)(${name}) == ${value}u`,
    ),
    ...Object.values(FUNCTIONS).flatMap((library) =>
      Object.entries(library)
        .filter(([name]) => !UNDECLARED.test(name))
        .map(([name, signature]) => hasSignature(`decltype(&${name})`, signature, pointer)),
    ),
    ...Object.entries(METHODS).flatMap(([type, methods]) =>
      Object.entries(methods).flatMap(([name, [slot, signature]]) => [
        `offsetof(${type}Vtbl, ${name}) == ${slot * pointer}`,
        hasSignature(`decltype(${type}Vtbl::${name})`, signature, pointer),
      ]),
    ),
    hasSignature('PCM_NOTIFY_CALLBACK', NOTIFY_CALLBACK, pointer),
  ];
}

describeWith(['clang', 'mingw'], "MinGW's headers", () => {
  it.each(TARGETS)(
    'agree with every size, offset, constant, signature and vtable slot on %s',
    async (target, pointer) => {
      expect(await falseClaims(target, HEADERS, claims(pointer))).toBe('');
    },
  );

  it("disagree with another target's layout", async () => {
    expect(await falseClaims('i686', HEADERS, claims(8))).toMatch(
      /sizeof\(SP_DEVINFO_DATA\) == 32/,
    );
  });
});
