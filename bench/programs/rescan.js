import { setTimeout } from 'node:timers/promises';
import { Agent } from '../../dist/agent/agent.js';
import { Scanner } from '../../dist/probes/scanner.js';
import { SILENT } from '../../dist/support/log.js';
import { serve } from './serve.js';

serve({
  /**
   * The times of rescans that read everything, as a new scanner's do, and of those in a running
   * agent.
   */
  async rescan(sysroot, count) {
    const scanner = () => new Scanner({ sysroot, identify: () => 'bench' });
    const timesOf = async (work) => {
      const times = [];
      while (times.length < count) {
        const started = performance.now();
        await work();
        times.push(performance.now() - started);
      }
      return times;
    };
    const agent = new Agent({ scanner: scanner(), outputs: [], log: SILENT });
    const { devices } = await agent.start();
    const full = await timesOf(() => scanner().scan());
    await setTimeout(2000);
    const running = await timesOf(() => agent.rescan());
    await agent.stop();
    return { devices: devices.length, full, running };
  },
});
