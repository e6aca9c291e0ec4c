import type { HostPage } from '../../../protocol/api.js';
import { plural } from '../../../support/text.js';
import { api, type Params, withQuery } from '../api.js';

const AT_ONCE = 1000;

/** Retires the hosts that match a filter, once the admin has agreed to their number. */
export async function retireHosts(filter: Params): Promise<void> {
  const pages: HostPage[] = [];
  let after: string | undefined;
  do {
    const page = await api<HostPage>(withQuery('hosts', { ...filter, after, limit: AT_ONCE }));
    if (page.items.length > 0) pages.push(page);
    after = page.next ?? undefined;
  } while (after !== undefined);
  const hosts = pages.flatMap(({ items }) => items);
  if (hosts.length === 0) throw new Error('No host matches, so none was retired.');
  const online = hosts.filter((host) => host.online).length;
  const warning = `Retire ${plural(hosts.length, 'host')} (${online} online)? They leave the fleet and DNS, and cannot report until they are restored.`;
  if (!confirm(warning)) return;
  for (const { items } of pages)
    await api('hosts/retire', 'POST', { ids: items.map(({ id }) => id) });
}
