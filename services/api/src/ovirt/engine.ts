import { decodeText, ShoalError } from '@shoal/core';
import type { FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify';
import { wholeCluster } from '../access/principal.ts';
import { statusOf } from '../rest/status.ts';
import { diskRoutes } from './disks.ts';
import { apiPath, type EngineRequest, type EngineRoutes } from './request.ts';
import { signOn } from './sign-on.ts';
import { topologyRoutes } from './topology.ts';
import { transferRoutes } from './transfers.ts';
import { vmRoutes } from './vms.ts';
import { type Fields, parseXml, toXml } from './xml.ts';

export const engineRoutes: EngineRoutes = { ...topologyRoutes, ...diskRoutes, ...transferRoutes, ...vmRoutes };

function send(reply: FastifyReply, code: number, document: Fields): FastifyReply {
  return reply.code(code).type('application/xml; charset=utf-8').send(toXml(document));
}

function engineRequest({ server, user, params, query, body }: FastifyRequest): EngineRequest {
  const namespaces = user.grants.map(({ namespace }) => (namespace === wholeCluster ? 'default' : namespace));
  return {
    resources: server.api.resources,
    who: user,
    namespace: namespaces.includes('default') ? 'default' : (namespaces[0] ?? 'default'),
    id: (params as { id?: string }).id ?? '',
    search: String((query as { search?: unknown }).search ?? ''),
    body: (root) => parseXml(Buffer.isBuffer(body) ? decodeText(body, 'The body') : '', root),
  };
}

const engineApi: FastifyPluginAsync = async (app) => {
  app.setErrorHandler((err, request, reply) => {
    const { code, message } = statusOf(err, request.id);
    if (code === 500) app.api.log.error({ err, requestId: request.id }, 'a request failed');
    return send(reply, code === 422 ? 400 : code, { fault: { reason: 'Operation Failed', detail: `[${message}]` } });
  });
  app.setNotFoundHandler(() => {
    throw new ShoalError(
      'NotFound',
      'NO_SUCH_ROUTE',
      "Shoal serves only the part of oVirt's API that moves disks in and out",
    );
  });
  for (const [route, handle] of Object.entries(engineRoutes)) {
    const [method = '', url = ''] = route.split(' ');
    const code = method === 'POST' && !url.includes(':id') ? 201 : 200;
    app.route({
      method,
      url,
      config: { permission: 'authenticated' },
      prefixTrailingSlash: 'no-slash',
      handler: async (request, reply) => send(reply, code, await handle(engineRequest(request))),
    });
  }
};

/** The part of `/ovirt-engine` that oVirt's disk clients and virt-v2v call, translated onto our resources. */
export const ovirtEngine: FastifyPluginAsync = async (app) => {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, bytes, done) => done(null, bytes));
  await app.register(signOn, { prefix: '/ovirt-engine' });
  await app.register(engineApi, { prefix: apiPath });
};
