import { startAllInOne } from '../../app/up.js';
import { parseEndpoint } from '../../dns/address.js';
import { hostLabel } from '../../dnssd/layout.js';
import { isPlumbing } from '../../inventory/kinds.js';
import { plural } from '../../support/text.js';
import type { Run } from '../commands.js';
import { deviceTable } from '../device-table.js';
import { runUntilStopped } from '../lifetime.js';
import { createLog } from '../log.js';
import { print } from '../output.js';

export const run: Run<'up'> = (settings) =>
  runUntilStopped(async (defer) => {
    const { url, dashboard, dns, state, published } = await startAllInOne(
      settings,
      createLog(settings),
      defer,
    );
    const devices = state.devices.filter(({ kind }) => settings.all || !isPlumbing(kind));
    const { host, port } = parseEndpoint(dns.dnsServer[0]);
    const dig = `dig @${host} -p ${port} +short TXT ${[devices[0]?.kind, hostLabel(state.host.name), dns.zone].filter(Boolean).join('.')}`;
    if (settings.json)
      return print(JSON.stringify({ dashboard, url, ...dns, dnsServer: dns.dnsServer[0], dig }));
    print(`${deviceTable({ ...state, devices })}

${published ? `Published ${plural(published.devices, 'device')} as ${published.name}.` : 'Not published yet; the reason is above.'}

  Dashboard  ${dashboard}
  Try        ${dig}
  Data       ${settings.dataDir}

Press Ctrl-C to stop.`);
  });
