import { CSRF_HEADER } from '../../protocol/endpoints.js';

class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const SIGNED_OUT = 'rollcall:signed-out';

export async function api<T>(
  path: string,
  method = 'GET',
  body?: unknown,
  token?: string,
): Promise<T> {
  const headers = {
    [CSRF_HEADER]: '1',
    ...(body !== undefined && { 'content-type': 'application/json' }),
    ...(token !== undefined && { authorization: `Bearer ${token}` }),
  };
  const response = await fetch(`api/v1/${path}`, {
    method,
    headers,
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(60_000),
  }).catch(() => {
    throw new ApiError(0, 'The server is out of reach.');
  });
  if (response.ok) return (await response.json()) as T;
  if (response.status === 401) dispatchEvent(new Event(SIGNED_OUT));
  const { error } = (await response.json().catch(() => ({}))) as { error?: string };
  throw new ApiError(response.status, error ?? `The server answered ${response.status}.`);
}

/** Trades a token for a session cookie, so that the page need not keep the token. */
export async function signIn(token: string): Promise<void> {
  await api('session', 'POST', undefined, token.replace(/[^\w-]/g, ''));
}

/** An empty text is left out, as from a blank field. Null asks for the empty value. */
export type Params = Readonly<Record<string, string | number | null | undefined>>;

/** A path with those of the parameters that have a value. */
export function withQuery(path: string, params: Params): string {
  const query = new URLSearchParams(
    Object.entries(params).flatMap(([key, value]) =>
      value === undefined || value === '' ? [] : [[key, String(value ?? '')]],
    ),
  );
  return query.size > 0 ? `${path}?${query}` : path;
}
