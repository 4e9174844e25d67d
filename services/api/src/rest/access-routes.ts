import type { JoinRequest, TokenRequest, WhoAmI } from '@shoal/client';
import { Fields, Name, OneOf, Timestamp } from '@shoal/resources/meta';
import { Type } from 'typebox';
import { roles } from '../access/principal.ts';
import { documentTypes } from './bodies.ts';
import { bearerOf } from './credentials.ts';
import type { Route } from './route.ts';

const { Optional } = Type;

const tokenFields = {
  name: Type.String({ pattern: '^[\\w.@+-]{1,100}$', description: 'Who or what it is for; shown in the audit log.' }),
  role: OneOf([...roles, 'join'], { description: 'A join token lets one host join, once.' }),
  namespace: Optional(Type.String({ maxLength: 63, description: '`default` if left out; `*` is the whole cluster.' })),
  host: Optional(Name('For a join token: the only host that may use it.')),
};

const TokenInfo = Type.Object({
  id: Type.String(),
  ...tokenFields,
  createdBy: Type.String(),
  createdAt: Timestamp,
  expiresAt: Timestamp,
});

const ttlSeconds = Type.Integer({ minimum: 1, maximum: 3650 * 86_400, description: '30 days; an hour for joining.' });

export const accessRoutes: Route[] = [
  {
    ...{ method: 'GET', url: '/auth/whoami', permission: 'authenticated', id: 'whoAmI' },
    summary: 'Who holds this token, and their roles.',
    returns: {
      schema: Type.Object({
        name: Type.String(),
        grants: Type.Array(Type.Object({ namespace: Type.String(), role: OneOf(roles) })),
        expiresAt: Optional(Timestamp),
      }),
    },
    handle: ({ who: { name, grants, expiresAt } }): WhoAmI => ({ name, grants, expiresAt }),
  },
  {
    ...{ method: 'POST', url: '/auth/tokens', permission: 'authenticated', id: 'createToken' },
    summary: 'Issue a token, which takes the role admin where it will hold. The secret is shown only in this reply.',
    body: { mediaTypes: documentTypes, schema: Fields({ ...tokenFields, ttlSeconds: Optional(ttlSeconds) }) },
    returns: { status: 201, schema: Type.Object({ ...TokenInfo.properties, token: Type.String() }) },
    handle: ({ api, who, body }) => api.tokens.create(who, body as TokenRequest),
  },
  {
    ...{ method: 'GET', url: '/auth/tokens', permission: 'authenticated', id: 'listTokens' },
    summary: 'The tokens in force in the namespaces where the caller is admin.',
    returns: { schema: Type.Object({ items: Type.Array(TokenInfo) }) },
    handle: async ({ api, who }) => ({ items: await api.tokens.list(who) }),
  },
  {
    ...{ method: 'DELETE', url: '/auth/tokens/:name', permission: 'authenticated', id: 'revokeToken' },
    summary: 'Revoke the token with this id, which takes the role admin where it holds.',
    returns: { status: 204 },
    async handle({ api, who, ref, reply }) {
      await api.tokens.revoke(who, ref.name);
      return reply.send();
    },
  },
  {
    ...{ method: 'POST', url: '/auth/join', permission: 'public', id: 'joinHost' },
    summary: "Exchange a join token, sent as the bearer token, for a host's certificate.",
    body: {
      mediaTypes: documentTypes,
      schema: Fields({
        host: Name("The host's name."),
        publicKey: Type.String({ maxLength: 1024, description: 'An ECDSA P-256 public key, in PEM.' }),
        names: Optional(Type.Array(Type.String(), { maxItems: 16, description: 'Its IP addresses and DNS names.' })),
      }),
    },
    returns: { status: 201, schema: Type.Object({ cert: Type.String(), ca: Type.String() }) },
    handle: ({ api, request, body }) => api.joining.join(bearerOf(request), body as JoinRequest),
  },
];
