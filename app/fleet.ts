// Questions to the central server's API.
import { call, type ServerAddress } from '../agent/central/server-request.js';
import type { HostPage, HostSummary } from '../protocol/api.js';
import { InputError } from '../support/input-error.js';
import { DEFAULTS } from './defaults.js';
import { type ServerAccessOptions, serverAddress } from './server-address.js';

const PAGE_SIZE = '500';

export interface ApiOptions extends ServerAccessOptions {
  readonly token?: string;
}

type Query = Readonly<Record<string, string | undefined>>;

export function apiAccess(options: ApiOptions): { server: ServerAddress; token: string } {
  const { token } = options;
  if (!token)
    throw new InputError('Give --token, or ROLLCALL_TOKEN, with a viewer or admin token.');
  const server = serverAddress({
    server: `http://${DEFAULTS.listen}:${DEFAULTS.port}`,
    ...options,
  });
  return { server, token };
}

export async function askApi<Answer>(
  options: ApiOptions,
  path: string,
  query: Query,
): Promise<Answer> {
  const { server, token } = apiAccess(options);
  const given = Object.entries(query).filter(
    (pair): pair is [string, string] => pair[1] !== undefined,
  );
  return (await call(server, `api/v1/${path}?${new URLSearchParams(given)}`, { token })) as Answer;
}

export async function listHosts(options: ApiOptions, filter: Query): Promise<HostSummary[]> {
  const hosts: HostSummary[] = [];
  let after: string | undefined;
  do {
    const page = await askApi<HostPage>(options, 'hosts', { ...filter, after, limit: PAGE_SIZE });
    hosts.push(...page.items);
    after = page.next ?? undefined;
  } while (after !== undefined);
  return hosts;
}

export async function countHosts(options: ApiOptions, filter: Query): Promise<number> {
  return (await askApi<HostPage>(options, 'hosts', { ...filter, limit: '1' })).total;
}
