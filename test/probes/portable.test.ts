import { expect, it } from 'vitest';
import { interpreter } from '../../probes/portable/interpret.js';

const MAC = {
  serial: [],
  audio: [{ name: 'Mac mini Speakers', direction: 'output' }],
  network: ['anpi0', 'en0', 'en1', 'bridge0', 'ap1', 'awdl0', 'llw0', 'utun3'].map((node) => ({
    node,
  })),
  storage: [{ name: 'APPLE SSD AP0256Q', node: 'disk0' }],
};

function interpret(lists) {
  const readings = Object.entries(lists).map(([name, facts]) => ({
    name,
    status: 'ok',
    ms: 0,
    facts,
  }));
  return interpreter.interpret(readings, []);
}

it.each(['audio', 'network', 'storage'])(
  'takes an empty %s list for unknown, and a full one for whole',
  (kind) => {
    expect(interpret(MAC).unseen).not.toContain(kind);
    expect(interpret({ ...MAC, [kind]: [] }).unseen).toContain(kind);
  },
);

it("counts none of macOS's tunnels and side interfaces as an adapter", () => {
  const adapters = interpret(MAC).findings.filter(({ kind }) => kind === 'network');
  expect(adapters.map(({ node }) => node)).toEqual(['en0', 'en1']);
});

it("tells macOS's built-in Bluetooth and debug ports from hardware", () => {
  const serial = ['/dev/tty.Bluetooth-Incoming-Port', '/dev/tty.debug-console'].map((node) => ({
    node,
  }));
  expect(interpret({ serial }).findings.map(({ bus }) => bus)).toEqual(['bluetooth', 'software']);
});
