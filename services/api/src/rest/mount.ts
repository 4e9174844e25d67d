import { ShoalError } from '@shoal/core';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { withoutNulls } from '../objects/json.ts';
import { schemaProblems, textProblems } from '../objects/validation.ts';
import { readBody } from './bodies.ts';
import { readQuery } from './query.ts';
import type { Call, Route, SocketSession } from './route.ts';
import { runSocket } from './sockets.ts';
import { holdOpen } from './streams.ts';

async function bodyOf({ body: expected }: Route, request: FastifyRequest): Promise<unknown> {
  if (!expected) return undefined;
  const body = await readBody(request, expected.mediaTypes);
  if (body === undefined && !expected.optional)
    throw new ShoalError('BadRequest', 'BAD_BODY', 'The request has no body');
  if (body === undefined || typeof expected.schema !== 'object') return body;
  const given = withoutNulls(body);
  const [problem] = [...schemaProblems(expected.schema, given, ''), ...textProblems(given, 'body')];
  if (problem) throw problem;
  return given;
}

function callOf(request: FastifyRequest, reply: FastifyReply, body?: unknown): Call {
  const query = readQuery(request.query as Record<string, string>);
  return {
    api: request.server.api,
    who: request.user,
    request,
    reply,
    ref: request.params as Call['ref'],
    query,
    body,
  };
}

function mountSocket(app: FastifyInstance, route: Route): void {
  const prepared = new WeakMap<FastifyRequest, [SocketSession, AbortSignal]>();
  app.route({
    method: 'GET',
    url: route.url,
    config: { permission: route.permission },
    // Before the upgrade, while a refusal can still be an HTTP status.
    async preHandler(request, reply) {
      const call = callOf(request, reply);
      if (request.ws) prepared.set(request, [(await route.handle(call)) as SocketSession, holdOpen(call)]);
    },
    handler() {
      throw new ShoalError('BadRequest', 'UPGRADE_REQUIRED', 'This route takes a WebSocket');
    },
    async wsHandler(socket, request) {
      const session = prepared.get(request);
      if (session) await runSocket(socket, ...session, app.api.log);
    },
  });
}

/** Serves the rows of a route table. Bodies stay bytes until the route says what it takes. */
export function mountRoutes(app: FastifyInstance, routes: Route[]): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, bytes, done) => done(null, bytes));
  for (const route of routes) {
    if (route.websocket) {
      mountSocket(app, route);
      continue;
    }
    app.route({
      method: route.method,
      url: route.url,
      config: { permission: route.permission },
      async handler(request, reply) {
        const body = route.body && (await bodyOf(route, request));
        return route.handle(callOf(request, reply.code(route.returns.status ?? 200), body));
      },
    });
  }
}
