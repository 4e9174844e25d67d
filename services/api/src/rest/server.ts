import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Server } from 'node:https';
import type { Socket } from 'node:net';
import websocket from '@fastify/websocket';
import { ShoalError } from '@shoal/core';
import type { ListenAddress, ServiceContext } from '@shoal/service';
import Fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify';
import { Gauge, Histogram, type Registry } from 'prom-client';
import type { Api } from '../api.ts';
import { plugins } from '../plugins.ts';
import { maxBodyBytes } from './bodies.ts';
import { tokenProtocol } from './credentials.ts';
import { guardRoutes } from './guard.ts';
import { mountRoutes } from './mount.ts';
import { routes } from './routes.ts';
import { statusOf } from './status.ts';
import { StreamLimit } from './streams.ts';

export interface RestSettings {
  listen: ListenAddress;
  requestsPerSecond: number;
  watchesPerUser: number;
}

/** How long requests under way may take to finish at shutdown. */
const lingerMs = 2000;
const drainMs = 5000;

function idFor({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:-]{1,64}$/.test(given) ? given : randomUUID();
}

function unknownRoute({ server, method, url }: FastifyRequest, reply: FastifyReply): never {
  const path = url.replace(/\?.*/s, '');
  const allowed = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'].filter((other) =>
    server.findRoute({ method: other, url: path }),
  );
  if (allowed.length === 0 || allowed.includes(method) || method === 'GET') {
    throw new ShoalError('NotFound', 'NO_SUCH_ROUTE', 'There is no such path', { remedy: '/docs lists them all.' });
  }
  reply.header('allow', allowed.join(', '));
  throw new ShoalError('BadRequest', 'METHOD_NOT_ALLOWED', `This path takes ${allowed.join(', ')}, not ${method}`);
}

/** Closing a socket that still receives resets it, and the sender may then never see why it was refused. */
function linger(socket: Socket): void {
  socket.destroySoon = () => {
    socket.end();
    setTimeout(() => socket.destroy(), lingerMs).unref();
  };
}

function measure(app: FastifyInstance, metrics: Registry): void {
  const registers = [metrics];
  const durations = new Histogram({
    name: 'shoal_api_request_duration_seconds',
    help: 'Time to answer a REST request.',
    labelNames: ['method', 'route', 'code'],
    buckets: [0.002, 0.01, 0.05, 0.25, 1, 5],
    registers,
  });
  new Gauge({
    name: 'shoal_api_open_streams',
    help: 'REST watches, logs and WebSockets that are open.',
    registers,
    collect() {
      this.set(app.streams.total);
    },
  });
  app.addHook('onResponse', (request, { statusCode: code, elapsedTime }, done) => {
    const labels = { method: request.method, route: request.routeOptions.url ?? '', code };
    durations.observe(labels, elapsedTime / 1000);
    app.api.log.debug({ ...labels, ms: elapsedTime, requestId: request.id }, 'request');
    done();
  });
}

/** Serves REST over TLS until shutdown. */
export async function serveRest(api: Api, settings: RestSettings, context: ServiceContext): Promise<FastifyInstance> {
  const { tls, log, metrics, cleanup } = context;
  const sendError = (err: unknown, request: FastifyRequest, reply: FastifyReply): void => {
    const status = statusOf(err, request.id);
    if (status.code === 500) log.error({ err, requestId: request.id }, 'a request failed');
    if (status.code === 413) linger(request.raw.socket);
    reply.code(status.code).type('application/json').send(JSON.stringify(status));
  };
  const app = Fastify({
    https: { cert: tls.cert, key: tls.key, keepAlive: true, keepAliveInitialDelay: 30_000 },
    bodyLimit: maxBodyBytes,
    requestTimeout: 60_000,
    exposeHeadRoutes: false,
    return503OnClosing: false,
    routerOptions: { maxParamLength: 1024, ignoreTrailingSlash: true },
    genReqId: idFor,
    frameworkErrors: sendError,
  }) as unknown as FastifyInstance;
  app.decorate('api', api).decorate('streams', new StreamLimit(settings.watchesPerUser));
  app.setErrorHandler(sendError).setNotFoundHandler(unknownRoute);
  await app.register(websocket, {
    options: {
      maxPayload: maxBodyBytes,
      // The token is echoed only to a browser that offered nothing else, which would otherwise hang up.
      handleProtocols: (offered) =>
        [...offered].find((name) => !name.startsWith(tokenProtocol)) ?? [...offered][0] ?? false,
    },
    // Each session closes its own socket, with its reason.
    preClose: (done) => done(),
  });
  await guardRoutes(app, settings.requestsPerSecond);
  measure(app, metrics);
  await app.register(async (scope) => mountRoutes(scope, routes));
  for (const plugin of plugins) await app.register(plugin);
  await app.ready();

  const server = app.server as Server;
  cleanup.use(tls.onChange(() => server.setSecureContext({ cert: tls.cert, key: tls.key })));
  await once(server.listen({ ...settings.listen, backlog: 4096 }), 'listening');
  cleanup.defer(async () => {
    const sweep = setInterval(() => server.closeIdleConnections(), 20);
    await once(server.close(), 'close', { signal: AbortSignal.timeout(drainMs) }).catch(() =>
      server.closeAllConnections(),
    );
    clearInterval(sweep);
    await app.close();
  });
  return app;
}
