import { randomUUID } from 'node:crypto';
import { experimental, ServerInterceptingCall, type ServerInterceptor } from '@grpc/grpc-js';
import { explain, ShoalError } from '@shoal/core';
import { type Identity, parseCommonName, type Role } from '@shoal/pki/identity';
import {
  type CallContext,
  type CompatServiceDefinition,
  createServer,
  type ServerMiddleware,
  type ServiceImplementation,
} from 'nice-grpc';
import { certificateProvider } from './grpc-credentials.ts';
import { toGrpcError } from './grpc-errors.ts';
import { type HostPort, joinHostPort } from './options.ts';
import { requestId } from './request-id.ts';
import type { ServiceContext } from './service.ts';

export type { CallContext };

export interface GrpcService<D extends CompatServiceDefinition> {
  definition: D;
  implementation: ServiceImplementation<D>;
  /** Who may call each method. Every method must be listed. */
  allow: Record<keyof ServiceImplementation<D>, readonly Role[]>;
}

// nice-grpc hides the TLS session, so the verified name travels in metadata that a caller cannot set.
const stampCaller: ServerInterceptor = (_method, call) =>
  new ServerInterceptingCall(call, {
    start: (next) =>
      next({
        onReceiveMetadata(metadata, pass) {
          metadata.set('shoal-caller', String(call.getAuthContext().sslPeerCertificate?.subject.CN ?? ''));
          pass(metadata);
        },
      }),
  });

/** The caller, as its certificate names it. */
export function callerOf({ metadata }: CallContext): Identity {
  const identity = parseCommonName(metadata.get('shoal-caller') ?? '');
  if (!identity) throw new ShoalError('Unauthorized', 'UNKNOWN_CALLER', 'The certificate names no service or host');
  return identity;
}

function guard(allow: Record<string, readonly Role[]>, { log }: Pick<ServiceContext, 'log'>): ServerMiddleware {
  return async function* (call, context) {
    const method = call.method.path.replace(/^.*\/(.)/, (_, first: string) => first.toLowerCase());
    const id = context.metadata.get('x-request-id') ?? randomUUID();
    try {
      const { role } = callerOf(context);
      if (!allow[method]?.includes(role))
        throw new ShoalError('Forbidden', 'FORBIDDEN', `${role} may not call ${method}`);
      const replies = call.next(call.request, context);
      try {
        for (;;) {
          const step = await requestId.run(id, () => replies.next());
          if (step.done) return step.value;
          yield step.value;
        }
      } finally {
        await replies.return(undefined as never);
      }
    } catch (err) {
      if (!(err instanceof ShoalError || context.signal.aborted))
        log.error({ err, method, requestId: id }, 'call failed');
      throw toGrpcError(err, context.trailer);
    }
  };
}

/** Serves over mutual TLS until shutdown, and returns the port. */
export async function serveGrpc<D extends CompatServiceDefinition>(
  context: Pick<ServiceContext, 'log' | 'tls' | 'cleanup'>,
  listen: HostPort,
  { definition, implementation, allow }: GrpcService<D>,
): Promise<number> {
  const server = createServer({
    interceptors: [stampCaller],
    'grpc.keepalive_time_ms': 10_000,
    'grpc.keepalive_timeout_ms': 10_000,
    'grpc.enable_channelz': 0,
    'grpc-node.max_session_memory': Number.MAX_SAFE_INTEGER,
  });
  server.with(guard(allow, context)).add(definition, implementation);
  const provider = certificateProvider(context.tls);
  const address = joinHostPort(listen.host, listen.port);
  const port = await server
    .listen(address, experimental.createCertificateProviderServerCredentials(provider, provider, true))
    .catch((cause) => {
      throw new ShoalError('Unavailable', 'LISTEN_FAILED', `Cannot listen on ${address}: ${explain(cause)}`, {
        remedy: 'Stop the program that uses this address, or choose another.',
      });
    });
  context.cleanup.defer(() => server.forceShutdown());
  return port;
}
