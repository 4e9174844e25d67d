import rateLimit from '@fastify/rate-limit';
import { isKind, ShoalError } from '@shoal/core';
import { requestId } from '@shoal/service';
import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions } from 'fastify';
import { accountOf, hasRole } from '../access/principal.ts';
import { bearerOf } from './credentials.ts';

/** Rates are counted over this long, so that a short burst passes. */
const windowSeconds = 5;
const auditedStrangersPerSecond = 5;

/** Refuses to start with a route that does not say who may use it. */
function requirePermissions(app: FastifyInstance): void {
  const declared: RouteOptions[] = [];
  app.addHook('onRoute', (route) => void declared.push(route));
  app.addHook('onReady', async () => {
    const open = declared.find(({ config }) => !config?.permission);
    if (open) throw new Error(`The route ${open.method} ${open.url} declares no permission`);
  });
}

/** Authenticates, rate-limits and authorises every request before its body is read. */
export async function guardRoutes(app: FastifyInstance, requestsPerSecond: number): Promise<void> {
  const { authenticator, gate } = app.api;
  requirePermissions(app);
  await app.register(rateLimit, { global: false });
  const limiter = (perSecond: number): ReturnType<typeof app.createRateLimit> =>
    app.createRateLimit({
      max: perSecond * windowSeconds,
      timeWindow: windowSeconds * 1000,
      keyGenerator: ({ user, ip }) => (user ? accountOf(user) : ip),
    });
  const [requests, auditedStrangers] = [limiter(requestsPerSecond), limiter(auditedStrangersPerSecond)];

  async function limit(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const count = await requests(request);
    if (count.isAllowed || !count.isExceeded) return;
    reply.header('retry-after', Math.max(1, count.ttlInSeconds));
    throw new ShoalError('TooManyRequests', 'RATE_LIMITED', `More than ${requestsPerSecond} requests a second`);
  }

  async function refuseStranger(request: FastifyRequest, reply: FastifyReply, error: unknown): Promise<never> {
    if (isKind(error, 'Unauthorized')) {
      await limit(request, reply);
      const count = await auditedStrangers(request);
      if (count.isAllowed || !count.isExceeded) gate.record({ name: 'anonymous' }, { address: request.ip }, error);
      reply.header('www-authenticate', 'Bearer realm="shoal"');
    }
    throw error;
  }

  app.decorateRequest('user');
  app.addHook('onRequest', (request, reply, done) => {
    reply.header('x-request-id', request.id).header('x-content-type-options', 'nosniff');
    requestId.run(request.id, done);
  });
  // The body's events come from the connection, which has no request id.
  app.addHook('preValidation', (request, _reply, done) => requestId.run(request.id, done));
  app.addHook('onRequest', async (request, reply) => {
    const { permission, url } = request.routeOptions.config;
    if (permission === 'public') return /^\/(healthz|readyz)$/.test(url) ? undefined : limit(request, reply);
    const user = await authenticator
      .authenticate(bearerOf(request))
      .catch((error) => refuseStranger(request, reply, error));
    request.user = user;
    if (!hasRole(user, 'admin')) await limit(request, reply);
    if (typeof permission === 'object') {
      const { namespace, name } = request.params as Record<string, string | undefined>;
      gate.authorize(user, { ...permission, namespace, name });
    }
    return undefined;
  });
}
