import assert from 'node:assert/strict';
import { startBind, ZONE } from '../../test/rigs/dns.js';
import { MAIN, must } from '../../test/rigs/process.js';
import { scratch } from '../../test/rigs/scope.js';
import { inTurns, report, round, startProgram } from '../measure.js';

const HOSTS = 10_000;

export async function measure(): Promise<void> {
  const file = `${scratch()}/fleet.zone`;
  const writer = startProgram('zone.js');
  await writer.call('write', file, ZONE, HOSTS);
  writer.stop();
  const { port } = await startBind({ records: `$INCLUDE ${file}\n` });
  const { ms } = await inTurns(3, {
    async ms() {
      const flags = [
        '--kind',
        'fingerprint',
        '--json',
        '--zone',
        ZONE,
        '--dns-server',
        `127.0.0.1:${port}`,
      ];
      assert.equal(
        JSON.parse(await must(process.execPath, [MAIN, 'discover', ...flags])).devices.length,
        HOSTS,
      );
    },
  });
  report('Discover readers on 10,000 hosts', `${round(ms / 1000)} s`, ms <= 10_000);
}
