import { isKind, ShoalError } from '@shoal/core';
import type { FastifyPluginAsync, FastifyRequest } from 'fastify';
import { isPrivileged, type User } from '../access/principal.ts';
import { statusOf } from '../rest/status.ts';

const session = { name: 'ovirt-session', role: 'admin', namespace: '*', ttlSeconds: 12 * 3600 } as const;

function formOf({ body, url }: FastifyRequest): URLSearchParams {
  return new URLSearchParams(Buffer.isBuffer(body) && body.length > 0 ? body.toString() : url.split('?')[1]);
}

/** oVirt's single sign-on. The password is a Shoal token, which alone decides who the user is. */
export const signOn: FastifyPluginAsync = async (app) => {
  const { authenticator, tokens, gate } = app.api;
  const options = { config: { permission: 'public' }, bodyLimit: 16_384 } as const;

  async function holderOf(token: string | null): Promise<User | undefined> {
    try {
      return await authenticator.authenticate(token ?? undefined);
    } catch (error) {
      if (isKind(error, 'Unauthorized')) return undefined;
      throw error;
    }
  }

  app.setErrorHandler((error, request, reply) => {
    const { code, message } = statusOf(error, request.id);
    const name = code === 401 ? 'access_denied' : code < 500 ? 'invalid_request' : 'server_error';
    return reply.code(code).send({ error: name, error_code: name, error_description: message });
  });

  app.post('/sso/oauth/token', options, async (request, reply) => {
    const form = formOf(request);
    if (form.get('grant_type') !== 'password')
      throw new ShoalError('BadRequest', 'BAD_GRANT', 'grant_type must be password');
    const password = form.get('password');
    const user = await holderOf(password);
    if (!user) {
      const refusal = new ShoalError(
        'Unauthorized',
        'BAD_TOKEN',
        'Cannot authenticate: the password must be a Shoal token',
      );
      gate.record({ name: 'anonymous' }, { address: request.ip }, refusal);
      throw refusal;
    }
    // Scripts log their access token, so the admin token is not handed back: it never expires.
    const token = isPrivileged(user) && !user.expiresAt ? (await tokens.create(user, session)).token : password;
    reply.header('cache-control', 'no-store');
    return { access_token: token, token_type: 'bearer', scope: 'ovirt-app-api' };
  });

  app.post('/services/sso-logout', options, async (request) => {
    const user = await holderOf(formOf(request).get('token'));
    if (user?.tokenId && user.name.endsWith(`:${session.name}`) && isPrivileged(user))
      await tokens.revoke(user, user.tokenId);
    return {};
  });
};
