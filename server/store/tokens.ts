import { randomBytes } from 'node:crypto';
import type { ExpiringToken } from '../../protocol/alerts.js';
import type { Role, TokenInfo, TokenInput } from '../../protocol/api.js';
import { tokenHash } from '../../protocol/token-hash.js';
import type { Db } from './store.js';
import { isoTime, type Tables, tagsFromSet, tagsToSet } from './schema.js';

type Row = Tables['tokens'];

/** An enrolment token that is given no limit of its own gets this one. */
const ENROLMENT_SECONDS = 30 * 86_400;
const WARNING_MS = 7 * 86_400_000;
const LAST_USE_STEP_MS = 60_000;

export type Principal = Pick<
  Row,
  'id' | 'name' | 'host_id' | 'tags' | 'uses_left' | 'last_used_at'
> & {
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

export function hasExpired({ expires_at }: Pick<Row, 'expires_at'>): boolean {
  return expires_at !== null && expires_at <= Date.now();
}

/** Even one that has expired. */
export function findToken(db: Db, column: 'hash' | 'id', value: string): Promise<Row | undefined> {
  return db.selectFrom('tokens').selectAll().where(column, '=', value).executeTakeFirst();
}

export async function authenticate(db: Db, secret: string): Promise<Principal | undefined> {
  const find = async (column: 'hash' | 'id', value: string): Promise<Row | undefined> => {
    const row = await findToken(db, column, value);
    return row && !hasExpired(row) ? row : undefined;
  };
  const given = await find('hash', tokenHash(secret));
  const row = given?.parent_id ? await find('id', given.parent_id) : given;
  return row && row.role !== 'session'
    ? { ...row, role: row.role, sessionId: given?.parent_id ? given.id : undefined }
    : undefined;
}

/** Writes once a minute at most, and never for an agent, whose host has its own last-seen time. */
export async function noteUse(db: Db, { id, role, last_used_at }: Principal): Promise<void> {
  const now = Date.now();
  if (role === 'agent' || now - (last_used_at ?? 0) < LAST_USE_STEP_MS) return;
  await db.updateTable('tokens').set({ last_used_at: now }).where('id', '=', id).execute();
}

/** A token's tags; for an agent's credential, its host's. */
export async function tagsOf(
  db: Db,
  { host_id, tags }: Pick<Row, 'host_id' | 'tags'>,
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
    expired: hasExpired(row),
    lastUsedAt: row.last_used_at === null ? undefined : isoTime(row.last_used_at),
    usesLeft: row.uses_left ?? undefined,
    tags: tagsFromSet(row.tags),
  }));
}

/**
 * The tokens that can file records and end within a week, or ended within the last; soonest first.
 */
export async function listExpiringTokens(db: Db): Promise<ExpiringToken[]> {
  const expiring: ExpiringToken[] = [];
  for (const token of await listTokens(db)) {
    const { id, role, name, tags, expiresAt, expired, lastUsedAt, usesLeft } = token;
    if (role !== 'enroll' || usesLeft === 0 || !expiresAt) continue;
    if (Math.abs(Date.parse(expiresAt) - Date.now()) <= WARNING_MS)
      expiring.push({ id, name, tags, expiresAt, expired, lastUsedAt });
  }
  return expiring.sort((a, b) => Date.parse(a.expiresAt) - Date.parse(b.expiresAt));
}

/** Its sessions end with it. Resolves with whether there was such a token. */
export async function deleteToken(db: Db, id: string): Promise<boolean> {
  return (await db.deleteFrom('tokens').where('id', '=', id).executeTakeFirst()).numDeletedRows > 0;
}
