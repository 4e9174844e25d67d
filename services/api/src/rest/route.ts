import type { Duplex } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Permission } from '../access/policy.ts';
import type { User } from '../access/principal.ts';
import type { Api } from '../api.ts';
import type { ResourceType } from '../objects/catalogue.ts';

/**
 * Who may use a route. A Permission is checked in the path's `:namespace`, or else in the whole cluster, before the
 * body is read. With `authenticated` any valid token will do, and the handler authorises what it does.
 */
export type Access = 'public' | 'authenticated' | Permission;

declare module 'fastify' {
  interface FastifyInstance {
    api: Api;
  }
  interface FastifyContextConfig {
    /** Every route must say. The server does not start otherwise. */
    permission?: Access;
  }
  interface FastifyRequest {
    /** Who sent it; undefined on a public route. */
    user: User;
  }
}

export interface QueryParameter {
  type: 'string' | 'integer' | 'boolean';
  description: string;
}

/** One request, checked against its route. */
export interface Call {
  api: Api;
  who: User;
  request: FastifyRequest;
  reply: FastifyReply;
  /** The path's `:namespace` and `:name`. */
  ref: { namespace?: string; name: string };
  /** Declared parameters, in their declared types. */
  query: Query;
  body: unknown;
}

export interface Query {
  text(name: string): string | undefined;
  integer(name: string): number | undefined;
  flag(name: string): boolean;
}

/** One row of the route table, from which the server, the OpenAPI document and the reference are all made. */
export interface Route {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  url: string;
  permission: Access;
  /** OpenAPI's operationId. */
  id: string;
  summary: string;
  /** The kind that it is listed under. */
  type?: ResourceType;
  /** Kubernetes' name for an operation on the object itself, by which kubectl finds a kind's schema. */
  action?: 'list' | 'get' | 'post' | 'put' | 'patch' | 'delete' | 'deletecollection';
  query?: Record<string, QueryParameter>;
  /** With a schema of its own, the body is checked before the handler runs. */
  body?: { mediaTypes: readonly string[]; schema?: object | 'object'; optional?: boolean };
  /** JSON unless a media type is given. */
  returns: { status?: number; schema?: object | 'object' | 'list'; mediaType?: string };
  /** Returns the reply, unless it has sent one. On a WebSocket route, it returns what to run once that is open. */
  handle(call: Call): unknown;
  websocket?: true;
}

export type SocketSession = (socket: Duplex, signal: AbortSignal) => AsyncIterable<Uint8Array>;
