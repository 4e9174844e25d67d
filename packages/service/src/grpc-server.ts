import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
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
import { Counter, type Registry } from 'prom-client';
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

const drainMs = 2000;
const verifiedNames = new WeakMap<object, string>();

/** Reading a certificate costs a tenth of a call, so it is done once for each HTTP/2 session where that can be seen. */
function verifiedName(call: Parameters<ServerInterceptor>[1]): string {
  const session = (call as { stream?: { session?: object } }).stream?.session ?? call;
  const name = verifiedNames.get(session) ?? String(call.getAuthContext().sslPeerCertificate?.subject.CN ?? '');
  verifiedNames.set(session, name);
  return name;
}

// nice-grpc hides the TLS session, so the verified name travels in metadata that a caller cannot set.
const stampCaller: ServerInterceptor = (_method, call) =>
  new ServerInterceptingCall(call, {
    start: (next) =>
      next({
        onReceiveMetadata(metadata, pass) {
          metadata.set('shoal-caller', verifiedName(call));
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

/** Counts calls for the metrics, and lets shutdown wait for those that have a single reply. */
class Calls {
  readonly #total: Counter;
  #unfinished = 0;

  constructor(metrics: Registry | undefined) {
    const name = 'shoal_grpc_calls_total';
    const help = 'gRPC calls served, by the kind of their error.';
    this.#total =
      (metrics?.getSingleMetric(name) as Counter | undefined) ??
      new Counter({ name, help, labelNames: ['method', 'outcome'], registers: metrics ? [metrics] : [] });
  }

  /** Returns what to call at its end. */
  begin(method: string, streams: boolean): (outcome: string) => void {
    if (!streams) this.#unfinished++;
    return (outcome) => {
      if (!streams) this.#unfinished--;
      this.#total.inc({ method, outcome });
    };
  }

  async drain(): Promise<void> {
    for (const until = performance.now() + drainMs; this.#unfinished > 0 && performance.now() < until; )
      await setTimeout(10);
  }
}

function guard(
  allow: Record<string, readonly Role[]>,
  { log }: Pick<ServiceContext, 'log'>,
  calls: Calls,
): ServerMiddleware {
  return async function* (call, context) {
    const method = call.method.path.replace(/^.*\/(.)/, (_, first: string) => first.toLowerCase());
    const id = context.metadata.get('x-request-id') ?? randomUUID();
    const end = calls.begin(method, call.responseStream);
    let outcome = 'OK';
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
      outcome = context.signal.aborted ? 'Cancelled' : err instanceof ShoalError ? err.kind : 'Internal';
      if (!(err instanceof ShoalError || context.signal.aborted))
        log.error({ err, method, requestId: id }, 'call failed');
      throw toGrpcError(err, context.trailer);
    } finally {
      end(outcome);
    }
  };
}

/** Serves over mutual TLS until shutdown, and returns the port. */
export async function serveGrpc<D extends CompatServiceDefinition>(
  context: Pick<ServiceContext, 'log' | 'tls' | 'cleanup'> & Partial<Pick<ServiceContext, 'metrics'>>,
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
  const calls = new Calls(context.metrics);
  server.with(guard(allow, context, calls)).add(definition, implementation);
  const provider = certificateProvider(context.tls);
  const address = joinHostPort(listen.host, listen.port);
  const port = await server
    .listen(address, experimental.createCertificateProviderServerCredentials(provider, provider, true))
    .catch((cause) => {
      throw new ShoalError('Unavailable', 'LISTEN_FAILED', `Cannot listen on ${address}: ${explain(cause)}`, {
        remedy: 'Stop the program that uses this address, or choose another.',
      });
    });
  context.cleanup.defer(async () => {
    await calls.drain();
    server.forceShutdown();
  });
  return port;
}
