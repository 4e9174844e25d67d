import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { ShoalClient } from '@shoal/client';
import { Ports } from '@shoal/lab/ports';
import { ensureAuthority, issue, writeTlsDirectory } from '@shoal/pki/authority';
import type { Identity } from '@shoal/pki/identity';
import type { Tls } from '@shoal/service';
import { scratch, shoalBin } from './paths.ts';
import { startPostgres } from './postgres.ts';

export type ControlPlane = Awaited<ReturnType<typeof startControlPlane>>;

const token = 'control-plane-test-token-0123456789';

/** The real Postgres and api on loopback, without hosts. Schedulers and further replicas are started by name. */
export async function startControlPlane(env: Record<string, string> = {}) {
  await using undo = new AsyncDisposableStack();
  const directory = undo.use(scratch());
  const postgres = undo.use(await startPostgres());
  const ports = undo.use(new Ports({}));
  const ca = await ensureAuthority(directory.file('ca'));
  for (const role of ['api', 'scheduler', 'overlay'] as const) {
    await writeTlsDirectory(directory.file(role), ca.cert, await issue(ca, { role }, ['127.0.0.1']));
  }
  writeFileSync(directory.file('token'), token);
  const running = new Map<string, ChildProcess>();
  const address = (purpose: string) => `127.0.0.1:${ports.chosen[purpose] ?? ports.reserve(purpose)}`;
  const log = (name: string) => readFileSync(directory.file(`${name}.log`), 'utf8');
  const health = async (name: string, path: string) =>
    (await fetch(`http://${address(`${name}-health`)}${path}`)).text();

  /** A name such as `scheduler-2` starts a replica. `api` is the replica that it calls. */
  async function start(name: string, api = 'api', ownEnv: Record<string, string> = {}) {
    const [service] = name.split('-') as [string];
    const flags = {
      api: {
        listen: address(`${name}-rest`),
        'grpc-listen': address(`${name}-grpc`),
        'admin-token-file': directory.file('token'),
        'ca-dir': directory.file('ca'),
      },
      scheduler: { api: address(`${api}-grpc`) },
      overlay: { api: address(`${api}-grpc`), listen: address(`${name}-grpc`) },
    }[service];
    const settings = { ...flags, 'tls-dir': directory.file(service), 'health-listen': address(`${name}-health`) };
    const output = openSync(directory.file(`${name}.log`), 'a');
    const args = ['serve', service, ...Object.entries(settings).map(([flag, value]) => `--${flag}=${value}`)];
    const child = spawn(shoalBin, args, {
      env: { ...process.env, ...env, DATABASE_URL: postgres.url, ...ownEnv },
      stdio: ['ignore', output, output],
    });
    closeSync(output);
    running.set(name, child);
    while ((await health(name, '/readyz').catch(() => '')) !== 'ok\n') {
      if (child.exitCode !== null) throw new Error(`${name} did not start: ${log(name)}`);
      await sleep(30);
    }
  }

  async function kill(name: string, signal: NodeJS.Signals = 'SIGKILL') {
    const child = running.get(name)!;
    running.delete(name);
    if (child.kill(signal)) await once(child, 'exit');
  }
  undo.defer(async () => void (await Promise.all([...running.keys()].map((name) => kill(name)))));

  const killAtExit = () => {
    for (const child of running.values()) child.kill('SIGKILL');
    process.kill(postgres.pid(), 'SIGQUIT');
  };
  process.once('exit', killAtExit);
  undo.defer(() => void process.off('exit', killAtExit));

  await start('api');
  const url = `https://${address('api-rest')}`;
  const client = undo.use(new ShoalClient({ url, token, ca: ca.cert }));
  const cleanup = undo.move();
  return {
    /** A certificate for a test that plays a service or a host. */
    async tlsFor(identity: Identity): Promise<Tls> {
      const unchanging = { onChange: () => new DisposableStack(), replace() {} };
      return { directory: '', identity, ca: ca.cert, ...(await issue(ca, identity)), ...unchanging };
    },
    client,
    postgres,
    env: { SHOAL_URL: url, SHOAL_TOKEN: token, SHOAL_CA: directory.file('ca/ca.crt') },
    grpcAddress: (api = 'api') => address(`${api}-grpc`),
    start,
    kill,
    log,
    pid: (name: string) => running.get(name)!.pid!,
    /** One value from a service's Prometheus metrics. */
    metric: async (name: string, metric: string) =>
      Number(new RegExp(`^${metric} (.*)$`, 'm').exec(await health(name, '/metrics'))?.[1] ?? 0),
    [Symbol.asyncDispose]: () => cleanup.disposeAsync(),
  };
}
