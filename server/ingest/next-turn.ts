// Node accepts one connection in each turn of its event loop. If every turn also did work, a crowd
// would wait in the system's queue until its agents gave up, and a browser behind them. There is
// one loop, so there is one count.
import { setImmediate as turn } from 'node:timers/promises';

/** Work waits for at most this many new connections. Requests are answered meanwhile. */
export const MAX_ACCEPTS = 256;

let connections = 0;

export function noteConnection(): void {
  connections++;
}

/** Lets the event loop turn once, and then for as long as each turn brings a new connection. */
export async function nextTurn(): Promise<void> {
  for (let turns = 0; turns < MAX_ACCEPTS; turns++) {
    const before = connections;
    await turn();
    if (connections === before) return;
  }
}
