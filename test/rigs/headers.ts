import { run } from './process.js';

export const TARGETS = [
  ['x86_64', 8],
  ['aarch64', 8],
  ['i686', 4],
] as const;

/**
 * `Shape<decltype(&F)>::code` has one hex digit for the size of the result and of each argument,
 * after a leading 1.
 */
const SHAPE = `
template <class T> struct Size { static constexpr unsigned long long value = sizeof(T); };
template <> struct Size<void> { static constexpr unsigned long long value = 0; };
template <class T> struct Size<T &> { static constexpr unsigned long long value = sizeof(void *); };
template <class F> struct Shape;
template <class R, class... A> struct Shape<R(WINAPI *)(A...)> {
  static constexpr unsigned long long code = [] { auto c = 16 + Size<R>::value; ((c = c * 16 + Size<A>::value), ...); return c; }();
};`;

export function hasSignature(type: string, signature: string, pointerSize: number) {
  return `Shape<${type}>::code == 0x1${[...signature.replace(':', '')].map((letter) => ({ i: 4, q: 8, v: 0 })[letter] ?? pointerSize).join('')}`;
}

/** Has clang check each claim against MinGW's headers for one target, and gives its complaints. */
export async function falseClaims(target: string, headers: string[], claims: string[]) {
  const source = [
    ...[...headers, 'stddef.h'].map((header) => `#include <${header}>`),
    SHAPE,
    ...claims.map((claim) => `static_assert(${claim}, "");`),
  ].join('\n');
  const flags = [
    `--target=${target}-w64-mingw32`,
    '-isystem',
    '/usr/share/mingw-w64/include',
    '-D_WIN32_WINNT=0x0A00',
    '-DUNICODE',
    '-DSECURITY_WIN32',
    '-DCINTERFACE',
    '-std=c++17',
    '-w',
    '-fsyntax-only',
    '-x',
    'c++',
    '-',
  ];
  const { status, stderr } = await run('clang', flags, { input: source });
  return status === 0 ? '' : stderr || `clang exited with ${status}`;
}
