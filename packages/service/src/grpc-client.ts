import { type ChannelCredentials, experimental } from '@grpc/grpc-js';
import { ShoalError } from '@shoal/core';
import { commonName, type Identity, serverName } from '@shoal/pki/identity';
import {
  type Channel,
  type Client,
  type ClientMiddleware,
  type CompatServiceDefinition,
  createChannel,
  createClientFactory,
  Metadata,
} from 'nice-grpc';
import { certificateProvider } from './grpc-credentials.ts';
import { fromGrpcError } from './grpc-errors.ts';
import { requestId } from './request-id.ts';
import type { Tls } from './tls.ts';

export interface CallLimit {
  /** For calls with a single reply; 30 s unless given. Streams last until their signal aborts. */
  timeoutMs?: number;
}

export interface Connection<D extends CompatServiceDefinition> extends Disposable {
  client: Client<D, CallLimit>;
}

function nameOf(peer: Identity, address: string): string {
  return `${commonName(peer)} at ${address}`;
}

function conventions(peer: string): ClientMiddleware<CallLimit> {
  return async function* (call, { timeoutMs = 30_000, ...options }) {
    const metadata = Metadata(options.metadata);
    const id = requestId.getStore();
    if (id) metadata.set('x-request-id', id);
    const late = new AbortController();
    const timer = call.responseStream ? undefined : setTimeout(() => late.abort(), timeoutMs);
    const forward = (): void => late.abort();
    if (options.signal?.aborted) forward();
    options.signal?.addEventListener('abort', forward);
    let trailer: Metadata | undefined;
    const onTrailer = (received: Metadata): void => {
      trailer = received;
    };
    try {
      return yield* call.next(call.request, { ...options, metadata, onTrailer, signal: late.signal });
    } catch (error) {
      if (late.signal.aborted && !options.signal?.aborted) {
        throw new ShoalError('Unavailable', 'UNREACHABLE', `${peer} did not answer in ${timeoutMs / 1000} s`);
      }
      throw fromGrpcError(error, trailer, peer);
    } finally {
      clearTimeout(timer);
      options.signal?.removeEventListener('abort', forward);
    }
  };
}

/** Mutual-TLS connections to other services, one for each peer and address. Failures are ShoalErrors. */
export class Peers implements Disposable {
  readonly #credentials: ChannelCredentials;
  readonly #channels = new Map<string, Channel>();

  constructor(tls: Tls) {
    const provider = certificateProvider(tls);
    this.#credentials = experimental.createCertificateProviderChannelCredentials(provider, provider);
  }

  /** Whoever answers at `address` must hold the certificate of `peer`. */
  client<D extends CompatServiceDefinition>(definition: D, peer: Identity, address: string): Client<D, CallLimit> {
    const name = nameOf(peer, address);
    const channel = this.#channels.get(name) ?? this.#open(peer, address);
    this.#channels.set(name, channel);
    return createClientFactory().use(conventions(name)).create(definition, channel);
  }

  /** Like `client`, on a connection of its own, which a load balancer may give to another replica. */
  redial<D extends CompatServiceDefinition>(definition: D, peer: Identity, address: string): Connection<D> {
    const channel = this.#open(peer, address);
    const client = createClientFactory()
      .use(conventions(nameOf(peer, address)))
      .create(definition, channel);
    return { client, [Symbol.dispose]: () => channel.close() };
  }

  #open(peer: Identity, address: string): Channel {
    return createChannel(address, this.#credentials, {
      'grpc.ssl_target_name_override': serverName(peer),
      'grpc.default_authority': serverName(peer),
      'grpc.keepalive_time_ms': 4000,
      'grpc.keepalive_timeout_ms': 6000,
      'grpc.initial_reconnect_backoff_ms': 100,
      'grpc.max_reconnect_backoff_ms': 1000,
      'grpc.max_receive_message_length': 64 * 2 ** 20,
      'grpc.enable_channelz': 0,
      'grpc.enable_http_proxy': 0,
      'grpc.use_local_subchannel_pool': 1,
    });
  }

  [Symbol.dispose](): void {
    for (const channel of this.#channels.values()) channel.close();
    this.#channels.clear();
  }
}
