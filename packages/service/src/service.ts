import { once, setMaxListeners } from 'node:events';
import { createServer } from 'node:http';
import { type Logger, pino } from 'pino';
import { collectDefaultMetrics, Registry } from 'prom-client';
import { type Config, type Options, parse } from './options.ts';
import { keepRenewed, renewAt } from './renewal.ts';
import { requestId } from './request-id.ts';
import { loadTls, type Tls } from './tls.ts';

export type { Logger };

export const commonOptions = {
  tlsDir: { value: 'DIR', help: 'holds ca.crt, tls.crt and tls.key', parse: parse.path, default: '/etc/shoal/tls' },
  healthListen: {
    value: 'HOST:PORT',
    help: 'serves /healthz, /readyz and /metrics over plain HTTP',
    parse: parse.listen,
    optional: true,
  },
  logLevel: {
    value: 'LEVEL',
    help: 'debug, info, warn or error',
    parse: parse.oneOf('debug', 'info', 'warn', 'error'),
    default: 'info',
  },
} satisfies Options;

export interface ServiceContext {
  log: Logger;
  tls: Tls;
  metrics: Registry;
  /** Aborted when shutdown begins. */
  signal: AbortSignal;
  /** Disposed after that, newest first. */
  cleanup: AsyncDisposableStack;
  /** Adds a check to `/readyz`; it throws or returns false when the service cannot do its work. */
  readyWhen(check: () => boolean | Promise<boolean>): void;
}

export interface Service<O extends Options = Options> {
  name: string;
  summary: string;
  options: O;
  /** Resolves once the service is working. A rejection ends the process with that one line. */
  start(config: Config<O>, context: ServiceContext): Promise<void>;
}

export function defineService<O extends Options>(service: Service<O>): Service<O> {
  return service;
}

const shutdownLimitMs = 10_000;

/** Runs a service until SIGTERM or SIGINT. */
export async function runService<O extends Options>(
  service: Service<O>,
  config: Config<O>,
  common: Config<typeof commonOptions>,
): Promise<void> {
  const log = pino({
    level: common.logLevel,
    base: { service: service.name },
    mixin: () => ({ requestId: requestId.getStore() }),
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
  });
  const stop = new AbortController();
  // Every watch, wait and call of the service listens to it.
  setMaxListeners(0, stop.signal);
  const stopped = once(stop.signal, 'abort');
  for (const name of ['SIGTERM', 'SIGINT']) process.on(name, () => stop.abort());
  void stopped.then(() => setTimeout(() => process.exit(1), shutdownLimitMs).unref());

  const metrics = new Registry();
  collectDefaultMetrics({ register: metrics, eventLoopMonitoringPrecision: 200 });
  let started = false;
  const checks: (() => boolean | Promise<boolean>)[] = [() => started && !stop.signal.aborted];
  await using cleanup = new AsyncDisposableStack();

  if (common.healthListen) {
    const server = createServer(async ({ url }, response) => {
      if (url === '/metrics')
        return response.setHeader('content-type', metrics.contentType).end(await metrics.metrics());
      if (url !== '/healthz' && url !== '/readyz') return response.writeHead(404).end();
      const results = url === '/readyz' ? await Promise.allSettled(checks.map(async (check) => check())) : [];
      const ok = results.every((result) => result.status === 'fulfilled' && result.value);
      return response.writeHead(ok ? 200 : 503).end(ok ? 'ok\n' : 'not ready\n');
    });
    await once(server.listen(common.healthListen), 'listening');
    cleanup.defer(() => server.close().closeAllConnections());
  }

  const tls = await loadTls(common.tlsDir);
  if (typeof config.api === 'string') void keepRenewed({ tls, log, signal: stop.signal }, renewAt(config.api, tls));
  try {
    await service.start(config, { log, tls, metrics, signal: stop.signal, cleanup, readyWhen: (c) => checks.push(c) });
  } catch (error) {
    if (stop.signal.aborted) return;
    stop.abort();
    throw error;
  }
  started = true;
  log.info('started');
  await stopped;
  log.info('stopping');
}
