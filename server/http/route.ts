// A route is declared once. Its access check, its validation and its part of the OpenAPI document
// follow from that.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { identifier } from '../../protocol/inventory.js';
import { messageOf } from '../../support/text.js';
import type { Fleet } from '../fleet.js';
import { audit } from '../store/history.js';
import type { Db } from '../store/store.js';
import type { Principal } from '../store/tokens.js';
import type { Access, Roles } from './access.js';
import { ApiError } from './api-error.js';

export interface Call<Query, Body> extends Fleet {
  readonly query: Query;
  readonly body: Body;
  /** The path's `:id`. */
  readonly id: string;
  readonly principal: Principal;
  readonly access: Access;
  readonly request: FastifyRequest;
  readonly reply: FastifyReply;
  /** Enters this call in the audit log, in the transaction of the change itself. */
  record(tx: Db, action: string, target: string): Promise<void>;
}

export interface Refusal {
  /** What was sent as a token, which may be none of this server's. */
  readonly secret?: string;
  readonly address: string;
  readonly reason: string;
}

export interface Route<Query = unknown, Body = unknown, Result = unknown> {
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  readonly path: string;
  readonly summary: string;
  readonly roles: Roles;
  /** It trades a token for a credential. */
  readonly guarded?: boolean;
  readonly query?: z.ZodType<Query>;
  readonly body?: z.ZodType<Body>;
  /** A schema, or a media type for what is not JSON. */
  readonly response?: z.ZodType<Result> | string;
  handle(call: Call<Query, Body>): Promise<NoInfer<Result>>;
  /** Hears of each call that is answered with 4xx, for its token or for its content. */
  onRefused?(db: Db, refusal: Refusal): Promise<void>;
}

/** What the OpenAPI document says of a route. One without `roles` needs no token. */
export type RouteDescription = Omit<Route, 'roles' | 'handle'> & { readonly roles?: Roles };

export function route<Query, Body, Result = unknown>(
  definition: Route<Query, Body, Result>,
): Route {
  return definition;
}

function checked(schema: z.ZodType | undefined, input: unknown): unknown {
  const result = schema?.safeParse(input);
  if (result?.error)
    throw new ApiError(
      400,
      result.error.issues
        .slice(0, 3)
        .map(({ path, message }) => [path.join('.'), message].filter(Boolean).join(': '))
        .join('; ')
        .slice(0, 500),
    );
  return result?.data;
}

export function addRoutes(
  app: FastifyInstance,
  routes: readonly Route[],
  fleet: Fleet,
  access: Access,
): void {
  const principals = new WeakMap<FastifyRequest, Principal>();
  for (const definition of routes) {
    app.route({
      method: definition.method,
      url: definition.path,
      // Before the body is read.
      onRequest: async (request) =>
        void principals.set(
          request,
          await access.authorise(request.raw, definition.roles, definition.guarded),
        ),
      async onError({ raw }, _, { statusCode = 500, message }) {
        if (statusCode >= 500 || !definition.onRefused) return;
        const refusal = {
          secret: access.secretOf(raw),
          address: access.addressOf(raw),
          reason: message,
        };
        await definition
          .onRefused(fleet.db, refusal)
          .catch((error: unknown) => fleet.log.error(messageOf(error)));
      },
      async handler(request, reply) {
        const principal = principals.get(request)!;
        const { id = '' } = request.params as { id?: string };
        if (id && !identifier.safeParse(id).success)
          throw new ApiError(404, 'There is no such id.');
        const query = checked(definition.query, request.query);
        const body = checked(definition.body, request.body);
        const record = (tx: Db, action: string, target: string): Promise<void> =>
          audit(tx, `${principal.name} (${principal.id})`.trim(), action, target);
        reply.header('cache-control', 'no-store');
        return (
          (await definition.handle({
            ...fleet,
            query,
            body,
            id,
            principal,
            access,
            request,
            reply,
            record,
          })) ?? {}
        );
      },
    });
  }
}

export function openApi(routes: readonly RouteDescription[]): object {
  const json = (schema: z.ZodType, io: 'input' | 'output'): z.core.JSONSchema.JSONSchema => ({
    ...z.toJSONSchema(schema, { io, unrepresentable: 'any' }),
    $schema: undefined,
  });
  const content = (schema: z.ZodType | string, io: 'input' | 'output'): object =>
    typeof schema === 'string'
      ? { [schema]: {} }
      : { 'application/json': { schema: json(schema, io) } };
  const paths: Record<string, Record<string, object>> = {};
  for (const { method, path, summary, roles, query, body, response = z.object({}) } of routes) {
    const inQuery = Object.entries((query && json(query, 'input').properties) ?? {}).map(
      ([name, schema]) => ({
        name,
        in: 'query',
        schema,
      }),
    );
    const template = path.replace(/:(\w+)/, '{$1}');
    const inPath = /:(\w+)/.exec(path)?.[1];
    paths[template] ??= {};
    paths[template][method.toLowerCase()] = {
      summary,
      'x-roles': roles,
      security: roles ? undefined : [],
      parameters: [
        ...(inPath
          ? [{ name: inPath, in: 'path', required: true, schema: { type: 'string' } }]
          : []),
        ...inQuery,
      ],
      requestBody: body && { required: true, content: content(body, 'input') },
      responses: {
        200: { description: 'Success', content: content(response, 'output') },
        default: {
          description: 'Failure',
          content: content(z.object({ error: z.string() }), 'output'),
        },
      },
    };
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Rollcall', version: '1' },
    security: [{ token: [] }],
    components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
    paths,
  };
}
