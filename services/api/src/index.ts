import { X509Certificate } from 'node:crypto';
import { isKind } from '@shoal/core';
import { namesIn } from '@shoal/pki/keys';
import {
  type Config,
  defineService,
  keepRenewed,
  type Logger,
  Peers,
  requestId,
  type ServiceContext,
  serveGrpc,
} from '@shoal/service';
import { destination, pino } from 'pino';
import { Authenticator, readAdminToken } from './access/authenticator.ts';
import { Gate } from './access/gate.ts';
import { Joining } from './access/joining.ts';
import type { Oidc } from './access/oidc.ts';
import { theApi } from './access/principal.ts';
import { Tokens } from './access/tokens.ts';
import type { Api } from './api.ts';
import { Heartbeats } from './grpc/heartbeats.ts';
import { inventoryService } from './grpc/inventory.ts';
import { Guests } from './guests/guests.ts';
import { Janitor } from './janitor.ts';
import { Resources } from './objects/resources.ts';
import { options } from './options.ts';
import { serveRest } from './rest/server.ts';
import { readRevision } from './store/reader.ts';
import { openStore } from './store/store.ts';

type Settings = Config<typeof options>;

/** The audit log is kept whatever the log level is. */
function auditLogger({ auditLog }: Settings, log: Logger): Logger {
  if (!auditLog) return log.child({}, { level: 'info' });
  const file = destination({ dest: auditLog, mode: 0o600, sync: true, maxLength: 2 ** 24 });
  file.on('error', (error: Error) => log.error(`Cannot write the audit log: ${error.message}`));
  const mixin = (): object => ({ requestId: requestId.getStore() });
  return pino(
    { base: null, mixin, formatters: { level: (level) => ({ level }) }, timestamp: pino.stdTimeFunctions.isoTime },
    file,
  );
}

async function openOidc(config: Settings): Promise<Oidc | undefined> {
  if (!config.oidcIssuer) return undefined;
  const { Oidc } = await import('./access/oidc.ts');
  const oidc = new Oidc({
    issuer: config.oidcIssuer,
    audience: config.oidcAudience,
    keysFile: config.oidcKeysFile,
    userClaim: config.oidcUserClaim,
    groupsClaim: config.oidcGroupsClaim,
  });
  if (config.oidcKeysFile) await oidc.keys();
  return oidc;
}

async function assemble(config: Settings, context: ServiceContext): Promise<Api> {
  const { log, signal, tls, cleanup, metrics } = context;
  const [adminToken, oidc] = await Promise.all([readAdminToken(config.adminTokenFile), openOidc(config)]);
  const gate = new Gate(auditLogger(config, log));
  const store = await openStore(config.databaseUrl, context);
  const resources = new Resources(store, gate);
  const tokens = new Tokens(store, gate);
  const reservedNames = (): string[] => namesIn(new X509Certificate(tls.cert));
  return {
    ...{ resources, tokens, gate, store, log, metrics, signal },
    guests: new Guests(resources, gate, cleanup.use(new Peers(tls))),
    authenticator: new Authenticator(adminToken, tokens, oidc),
    joining: new Joining({ ...config, reservedNames }, { tokens, gate, writer: store.writer }),
    isReady: () =>
      readRevision(store.database).then(
        () => !signal.aborted,
        () => false,
      ),
  };
}

export const service = defineService({
  name: 'api',
  summary: 'the REST API and the inventory',
  options,
  async start(config, context) {
    const api = await assemble(config, context);
    await api.resources.create(theApi, 'Namespace', undefined, { metadata: { name: 'default' } }).catch((error) => {
      if (!isKind(error, 'AlreadyExists')) throw error;
    });
    context.readyWhen(api.isReady);
    const heartbeats = new Heartbeats(api.store.database);
    void heartbeats.run(context.signal);
    void new Janitor(api, context).run(config.historySeconds);
    void keepRenewed(context, (cert) => api.joining.renew(theApi.service, cert));
    await serveGrpc(context, config.grpcListen, inventoryService(api, heartbeats));
    await serveRest(api, config, context);
  },
});
