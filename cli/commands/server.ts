import { startFleetServer } from '../../app/server.js';
import { table } from '../../support/terminal-table.js';
import type { Run } from '../commands.js';
import { runUntilStopped } from '../lifetime.js';
import { createLog } from '../log.js';
import { print } from '../output.js';

export const run: Run<'server'> = (settings) =>
  runUntilStopped(async (defer) => {
    const { url, keyPin, fingerprint, dns } = await startFleetServer(
      settings,
      createLog(settings),
      defer,
    );
    if (settings.json)
      return print(
        JSON.stringify({ url, pin: fingerprint, keyPin, ...dns, dnsServer: dns?.dnsServer[0] }),
      );
    const rows = [
      ['Dashboard', settings.publicUrl ?? url.href],
      ['Agents can --pin', keyPin],
      ['Certificate', fingerprint],
      ['DNS', dns && `${dns.zone} at ${dns.dnsServer[0]}, with the key ${dns.tsigKey}`],
      [
        'Sign in with',
        'rollcall token create --role admin, with the same --data-dir or --database',
      ],
    ];
    print(table(rows.filter(([, value]) => value)).join('\n'));
  });
