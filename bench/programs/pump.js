// The same load for either server: each socket plugs or pulls its reader, waits for the answer, and
// does so again.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { WebSocket } from 'ws';
import { mapBounded } from '../../dist/dnssd/concurrency.js';
import { serve } from './serve.js';
import { tablet } from './tablet.js';

let links;

async function open(url, credential, n) {
  const socket = new WebSocket(`${url}api/v1/agent`, 'rollcall.v1', {
    headers: { authorization: `Bearer ${credential}` },
  });
  let seq = 0;
  let answered = undefined;
  socket.on('close', (code, reason) => assert.fail(`The server closed a link: ${code} ${reason}`));
  socket.on('message', (data) => {
    const message = JSON.parse(data);
    assert.notEqual(message.type, 'resync');
    if (message.type !== 'welcome' && message.seq === seq) answered();
  });
  await once(socket, 'open');
  const say = (text) =>
    new Promise((resolve) => {
      answered = resolve;
      socket.send(text);
    });
  const state = tablet(n);
  await say(JSON.stringify({ type: 'snapshot', stream: 'pump', seq, mark: 'm', ...state }));
  const [reader] = state.devices;
  const changes = [
    { upsert: [reader], remove: [] },
    { upsert: [], remove: [reader.id] },
  ].map((change) => JSON.stringify(change).slice(1));
  return {
    change: () => say(`{"type":"delta","seq":${++seq},"mark":"m${seq}",${changes[seq % 2]}`),
    hasReader: () => seq % 2 === 0,
  };
}

serve({
  async connect(urls, credentials) {
    links = await mapBounded([...credentials.keys()], 100, (n) =>
      open(urls[n % urls.length], credentials[n], n),
    );
  },
  /** Resolves with the answers a second. */
  async pump(ms) {
    const started = performance.now();
    let count = 0;
    await Promise.all(
      links.map(async ({ change }) => {
        for (; performance.now() - started < ms; count++) await change();
      }),
    );
    return (count / (performance.now() - started)) * 1000;
  },
  /** Leaves one host in 50 without its reader. */
  async settle() {
    await Promise.all(
      links.map(({ change, hasReader }, n) => hasReader() === (n % 50 === 0) && change()),
    );
  },
});
