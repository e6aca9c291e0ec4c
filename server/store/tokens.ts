import { randomBytes } from 'node:crypto';
import type { Role, TokenInfo, TokenInput } from '../../protocol/api.js';
import { tokenHash } from '../../protocol/token-hash.js';
import type { Db } from './store.js';
import { isoTime, type Tables, tagsFromSet, tagsToSet } from './schema.js';

type Row = Tables['tokens'];

/** An enrolment token that is given no limit of its own gets this one. */
const ENROLMENT_SECONDS = 30 * 86_400;

export type Principal = Pick<Row, 'id' | 'name' | 'host_id' | 'tags' | 'uses_left'> & {
  readonly role: Role | 'agent';
  readonly sessionId?: string;
};

export function newId(): string {
  return randomBytes(8).toString('hex');
}

/** The secret is stored nowhere. */
export async function insertToken(
  db: Db,
  row: Pick<Row, 'role'> & Partial<Row>,
): Promise<{ id: string; token: string }> {
  const id = newId();
  const token = `rc_${randomBytes(32).toString('base64url')}`;
  await db
    .insertInto('tokens')
    .values({ id, hash: tokenHash(token), name: '', tags: '', created_at: Date.now(), ...row })
    .execute();
  return { id, token };
}

export function createToken(
  db: Db,
  {
    role,
    name = '',
    expiresInSeconds,
    uses,
    tags = {},
  }: Pick<TokenInput, 'role'> & Partial<TokenInput>,
): Promise<{ id: string; token: string }> {
  const seconds =
    expiresInSeconds ?? (role === 'enroll' && uses === undefined ? ENROLMENT_SECONDS : undefined);
  return insertToken(db, {
    role,
    name,
    expires_at: seconds ? Date.now() + Math.round(seconds * 1000) : null,
    uses_left: uses ?? null,
    tags: tagsToSet(tags),
  });
}

export async function authenticate(db: Db, secret: string): Promise<Principal | undefined> {
  const find = async (column: 'hash' | 'id', value: string): Promise<Row | undefined> => {
    const row = await db
      .selectFrom('tokens')
      .selectAll()
      .where(column, '=', value)
      .executeTakeFirst();
    return (row?.expires_at ?? Infinity) > Date.now() ? row : undefined;
  };
  const given = await find('hash', tokenHash(secret));
  const row = given?.parent_id ? await find('id', given.parent_id) : given;
  return row && row.role !== 'session'
    ? { ...row, role: row.role, sessionId: given?.parent_id ? given.id : undefined }
    : undefined;
}

/** A token's tags; for an agent's credential, its host's. */
export async function tagsOf(
  db: Db,
  { host_id, tags }: Principal,
): Promise<Record<string, string>> {
  if (host_id === null) return tagsFromSet(tags);
  const host = await db
    .selectFrom('hosts')
    .select('tags')
    .where('id', '=', host_id)
    .executeTakeFirst();
  return tagsFromSet(host?.tags ?? '');
}

export async function listTokens(db: Db): Promise<TokenInfo[]> {
  const rows = await db
    .selectFrom('tokens')
    .selectAll()
    .where('role', 'in', ['admin', 'viewer', 'enroll'])
    .orderBy('created_at', 'desc')
    .orderBy('id')
    .execute();
  return rows.map((row) => ({
    id: row.id,
    role: row.role as Role,
    name: row.name,
    createdAt: isoTime(row.created_at),
    expiresAt: row.expires_at === null ? undefined : isoTime(row.expires_at),
    usesLeft: row.uses_left ?? undefined,
    tags: tagsFromSet(row.tags),
  }));
}

/** Its sessions end with it. Resolves with whether there was such a token. */
export async function deleteToken(db: Db, id: string): Promise<boolean> {
  return (await db.deleteFrom('tokens').where('id', '=', id).executeTakeFirst()).numDeletedRows > 0;
}
