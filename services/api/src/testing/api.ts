import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:https';
import { text } from 'node:stream/consumers';
import { ShoalClient } from '@shoal/client';
import { Ports } from '@shoal/lab/ports';
import { ensureAuthority, issue, writeTlsDirectory } from '@shoal/pki/authority';
import { commonName, type Identity } from '@shoal/pki/identity';
import { InventoryDefinition } from '@shoal/proto/inventory';
import { Inventory, loadTls, Peers } from '@shoal/service';
import { ChannelCredentials, createChannel, createClient } from 'nice-grpc';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { root, scratch } from '../../../../test/support/paths.ts';
import { startPostgres } from '../../../../test/support/postgres.ts';

export const vms = '/apis/shoal.dev/v1/namespaces/default/virtualmachines';

/** The real api on a real Postgres, without hosts. Tests play the other services over gRPC. */
export async function startApi({ env = {}, replicas = 1, names = [] } = {}) {
  const cleanup = new AsyncDisposableStack();
  const directory = cleanup.use(scratch());
  const postgres = cleanup.use(await startPostgres());
  const ca = await ensureAuthority(directory.file('pki'));
  const token = randomBytes(24).toString('hex');
  writeFileSync(directory.file('admin-token'), `${token}\n`);

  async function tlsFor(identity: Identity, days?: number) {
    const path = directory.file(`tls-${commonName(identity)}-${randomBytes(3).toString('hex')}`);
    await writeTlsDirectory(path, ca.cert, await issue(ca, identity, ['127.0.0.1', 'localhost', ...names], days));
    return loadTls(path);
  }
  const tls = await tlsFor({ role: 'api' });

  const ports = cleanup.use(new Ports({}));

  async function replica(_: unknown, index: number) {
    const [rest, grpc, health] = ['rest', 'grpc', 'health'].map((name) => ports.reserve(`${name}-${index}`));
    const url = `https://127.0.0.1:${rest}`;
    const flags = {
      'tls-dir': tls.directory,
      'ca-dir': directory.file('pki'),
      'admin-token-file': directory.file('admin-token'),
      'audit-log': directory.file('audit.log'),
      listen: `127.0.0.1:${rest}`,
      'grpc-listen': `127.0.0.1:${grpc}`,
      'health-listen': `127.0.0.1:${health}`,
    };
    const args = Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`);
    let child;
    let output = '';

    async function start() {
      child = spawn(process.execPath, [`${root}/packages/cli/src/main.ts`, 'serve', 'api', ...args], {
        env: { ...process.env, DATABASE_URL: postgres.url, ...env },
      });
      await new Promise((resolve, reject) => {
        child.once('close', () => reject(new Error(`The api ended:\n${output}`)));
        for (const stream of [child.stdout, child.stderr]) {
          stream.setEncoding('utf8').on('data', (part) => {
            output += part;
            if (part.includes('"msg":"started"')) resolve(undefined);
          });
        }
      });
    }

    async function stop(signal = 'SIGKILL') {
      if (child.exitCode === null && child.signalCode === null && child.kill(signal)) await once(child, 'close');
      return child.exitCode;
    }

    /** One request, with the admin's token unless another or null is given. It never throws for a status. */
    function http(method: string, path: string, { body, type, bearer = token, headers = {} } = {}) {
      const payload = typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body);
      const contentType = type ?? (method === 'PATCH' ? 'application/merge-patch+json' : 'application/json');
      const sent = {
        ...(bearer && { authorization: `Bearer ${bearer}` }),
        ...(payload !== undefined && { 'content-type': contentType, 'content-length': Buffer.byteLength(payload) }),
        ...headers,
      };
      return new Promise((resolve, reject) => {
        request(url + path, { method, headers: sent, ca: ca.cert }, async (response) => {
          const content = await text(response).catch(reject);
          const json = /^application\/json/.test(response.headers['content-type'] ?? '') && !path.includes('watch=');
          resolve({
            status: response.statusCode,
            headers: response.headers,
            body: json ? JSON.parse(content) : content,
          });
        })
          .on('error', reject)
          .end(payload);
      });
    }

    cleanup.defer(() => stop());
    await start();
    const clientFor = (bearer: string, namespace?: string) =>
      cleanup.use(new ShoalClient({ url, token: bearer, ca: ca.cert, namespace }));
    return {
      ...{ url, http, start, stop, clientFor },
      grpcAddress: `127.0.0.1:${grpc}`,
      healthUrl: `http://127.0.0.1:${health}`,
      client: clientFor(token),
      pid: () => child.pid,
      output: () => output,
      anonymousInventory() {
        const options = { 'grpc.enable_http_proxy': 0, 'grpc.ssl_target_name_override': 'api.shoal' };
        const channel = createChannel(`127.0.0.1:${grpc}`, ChannelCredentials.createSsl(Buffer.from(ca.cert)), options);
        cleanup.defer(() => channel.close());
        return new Inventory(createClient(InventoryDefinition, channel));
      },
      /** The inventory, as a service with this certificate sees it. */
      inventoryAs: async (identity: Identity) =>
        Inventory.connect(cleanup.use(new Peers(await tlsFor(identity))), `127.0.0.1:${grpc}`),
    };
  }

  const started = await Promise.allSettled(Array.from({ length: replicas }, replica));
  const failed = started.find(({ status }) => status === 'rejected');
  if (failed) {
    await cleanup.disposeAsync();
    throw failed.reason;
  }
  const all = started.map(({ value }) => value);
  const stopping = new AbortController();
  cleanup.defer(() => stopping.abort());
  return {
    ...all[0],
    ...{ replicas: all, postgres, token, ca, tlsFor, file: directory.file },
    env: { SHOAL_URL: all[0].url, SHOAL_TOKEN: token, SHOAL_CA: directory.file('pki/ca.crt') },
    /** What the kit's classes need in order to run inside a test. */
    running: { log: pino({ level: 'silent' }), signal: stopping.signal, cleanup, metrics: new Registry() },
    audit: () => readFileSync(directory.file('audit.log'), 'utf8'),
    [Symbol.asyncDispose]: () => cleanup.disposeAsync(),
  };
}
