import { spawn } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram } from '@shoal/core';
import { packageRoot } from '@shoal/core/version';
import { tlsDirectory } from './credentials.ts';
import type { Layout } from './layout.ts';
import { controlNode, underlayAddress } from './namespaces.ts';
import type { Listener, Ports } from './ports.ts';
import { marksOf } from './processes.ts';
import type { Program } from './supervisor.ts';

export interface Topology {
  layout: Layout;
  hosts: string[];
  /** Whether hosts and the control plane have network namespaces. If not, there is one host, on loopback. */
  isolated: boolean;
  ports: Ports;
  rest: Listener;
  databaseUrl: string;
}

export const shoalProgram: string = join(packageRoot, 'bin/shoal');

/** The settings that a host's services, and commands run on that host, have in common. */
export function hostDirectories(layout: Layout, host: string): { 'state-dir': string; 'run-dir': string } {
  return { 'state-dir': layout.path('hosts', host), 'run-dir': join(layout.runtime, host) };
}

/** The five services, as the supervisor runs them. */
export function servicePrograms({ layout, hosts, isolated, ports, rest, databaseUrl }: Topology): Program[] {
  const ipOf = (node: string): string => (isolated ? underlayAddress(node) : '127.0.0.1');
  const endpoint = (node: string, purpose: string, usual: number): string =>
    `${ipOf(node)}:${isolated ? usual : ports.reserve(purpose)}`;
  const api = endpoint(controlNode, 'api-grpc', 7440);
  const overlay = endpoint(controlNode, 'overlay-grpc', 7441);

  /** The service inherits its health socket as descriptor 3, and `socket` as 4. */
  function program(service: string, node: string, flags: Record<string, string>, socket?: Listener): Program {
    const [name, identity] = node === controlNode ? [service, service] : [`${node}-${service}`, node];
    const health = ports.listen(`${name}-health`);
    const settings = { ...flags, 'tls-dir': tlsDirectory(layout, identity), 'health-listen': 'fd:3' };
    const serve = ['serve', service, ...Object.entries(settings).map(([flag, value]) => `--${flag}=${value}`)];
    const [command, args] = isolated
      ? [findProgram('ip') ?? 'ip', ['netns', 'exec', layout.namespaceOf(node), shoalProgram, ...serve]]
      : [shoalProgram, serve];
    // In the environment, where other users cannot read its password.
    const DATABASE_URL = service === 'api' || service === 'scheduler' ? databaseUrl : undefined;
    const env = { ...process.env, ...marksOf(layout, name), DATABASE_URL };
    const sockets = socket ? [health.fd, socket.fd] : [health.fd];
    return {
      name,
      spawn: (log) => spawn(command, args, { env, cwd: '/', detached: true, stdio: ['ignore', log, log, ...sockets] }),
      isReady: () =>
        fetch(`http://127.0.0.1:${health.port}/readyz`, { signal: AbortSignal.timeout(1000) }).then(
          async (response) => (await response.text()) === 'ok\n',
          () => false,
        ),
    };
  }

  function hostPrograms(host: string): Program[] {
    const directories = hostDirectories(layout, host);
    mkdirSync(directories['state-dir'], { recursive: true, mode: 0o700 });
    mkdirSync(directories['run-dir'], { recursive: true, mode: 0o755 });
    const common = { api, address: ipOf(host), ...directories };
    const transfer = ports.listen(`${host}-transfer`);
    const agent = { listen: endpoint(host, 'agent-grpc', 7442), overlay, networking: isolated ? 'kernel' : 'user' };
    const disk = {
      listen: endpoint(host, 'disk-grpc', 7443),
      'nbd-listen': endpoint(host, 'nbd', 10809),
      'transfer-listen': 'fd:4',
      'transfer-url': `https://127.0.0.1:${transfer.port}`,
      'pool-dir': layout.path('pools', host),
      'default-pool': String(host === hosts[0]),
    };
    return [program('agent', host, { ...common, ...agent }), program('disk', host, { ...common, ...disk }, transfer)];
  }

  const secrets = { 'admin-token-file': layout.path('admin-token'), 'ca-dir': layout.path('pki') };
  return [
    program('api', controlNode, { listen: 'fd:4', 'grpc-listen': api, ...secrets }, rest),
    program('scheduler', controlNode, { api }),
    program('overlay', controlNode, { api, listen: overlay }),
    ...hosts.flatMap(hostPrograms),
  ];
}
