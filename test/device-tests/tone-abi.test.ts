import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { EXTENSIBLE, GUIDS, METHODS, STRUCTS, WASAPI } from '../../device-tests/tone/wasapi-abi.js';
import { layoutOf } from '../../probes/windows/layout.js';
import { falseClaims, hasSignature, TARGETS } from '../rigs/headers.js';
import { describeWith } from '../rigs/peers.js';

const HEADERS = ['windows.h', 'mmreg.h', 'mmdeviceapi.h', 'audioclient.h', 'endpointvolume.h'];

function claims(pointer: number) {
  const { size, offsets } = layoutOf(STRUCTS.AudioClientProperties, pointer);
  return [
    `sizeof(AudioClientProperties) == ${size}`,
    ...Object.entries(offsets).map(
      ([field, at]) => `offsetof(AudioClientProperties, ${field}) == ${at}`,
    ),
    `sizeof(WAVEFORMATEXTENSIBLE) == ${EXTENSIBLE.size}`,
    `offsetof(WAVEFORMATEXTENSIBLE, SubFormat) == ${EXTENSIBLE.subFormat}`,
    ...Object.entries(WASAPI).map(([name, value]) => `(DWORD)(${name}) == ${value}u`),
    ...Object.entries(METHODS).flatMap(([type, methods]) =>
      Object.entries(methods).flatMap(([name, [slot, signature]]) => [
        `offsetof(${type}Vtbl, ${name}) == ${slot * pointer}`,
        hasSignature(`decltype(${type}Vtbl::${name})`, signature, pointer),
      ]),
    ),
  ];
}

describeWith(['clang', 'mingw'], "MinGW's headers for WASAPI", () => {
  it.each(TARGETS)(
    'agree with every size, offset, constant, signature and slot on %s',
    async (target, pointer) => {
      expect(await falseClaims(target, HEADERS, claims(pointer))).toBe('');
    },
  );

  it.each(Object.entries(GUIDS))('agree with %s', (name, guid) => {
    const text = HEADERS.map((file) =>
      readFileSync(`/usr/share/mingw-w64/include/${file}`, 'utf8'),
    ).join('');
    const asNumbers = new RegExp(`DEFINE_GUID\\(${name},(.+)\\)`).exec(text);
    const asText = new RegExp(`DEFINE_GUIDSTRUCT\\("(.+)", ${name}\\)`).exec(text);
    expect((asNumbers ?? asText)[1].replace(/0x|[-, ]/g, '')).toBe(guid.replaceAll('-', ''));
  });
});
