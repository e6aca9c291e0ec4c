import { setTimeout as sleep } from 'node:timers/promises';
import { makeQuery } from '../../dns/message/message.js';
import { formatRecord } from '../../dns/message/record.js';
import { defer } from '../rigs/scope.js';

const PAUSE_MS = 100;

/**
 * Reads DNS for as long as the test runs, and notes each device that it loses while it is plugged
 * in.
 */
export function watchDns({ bind, machines }, bench) {
  const client = bind.client({ key: undefined, attempts: 1, timeoutMs: 1000 });
  /** For each machine, the names of its devices, or why they could not be read. */
  const latest = new Map();
  const lost = new Set();
  const seen = new Map(machines.map((machine) => [machine, new Map()]));

  async function ask(name: string, type: string) {
    const { rcode, answers } = (await client.send(makeQuery(name, type))).message;
    if (rcode !== 'NOERROR' && rcode !== 'NXDOMAIN') throw new Error(rcode);
    return answers;
  }

  async function read(machine) {
    const pointers = await ask(`_hwdev._tcp.${machine.name}.${bind.zone}`, 'PTR');
    const instances = pointers.map(({ data }) => String(data.target));
    for (const [instance, name] of seen.get(machine))
      if (!instances.includes(instance) && !bench.wasPulled(name)) lost.add(name);
    const names = [];
    for (const instance of instances) {
      const text = (await ask(instance, 'TXT')).map(formatRecord).join();
      const name = /"name=(.*?)"/.exec(text)?.[1];
      if (name) seen.get(machine).set(instance, name);
      names.push(text.includes('"present=1"') ? name : 'unknown');
    }
    return names.sort();
  }

  // One reading at a time, or an old list could be compared with newer sightings.
  let isWatching = true;
  async function watch() {
    while (isWatching) {
      for (const machine of machines) latest.set(machine, await read(machine).catch(String));
      await sleep(PAUSE_MS);
    }
  }
  const watching = watch();
  defer(() => {
    isWatching = false;
    return watching;
  });
  return { latest, lost };
}
