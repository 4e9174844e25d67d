import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { findProgram, ShoalError } from '@shoal/core';
import { isRunning } from './down.ts';
import { hostNames, Layout } from './layout.ts';
import { controlNode, hasNamespace } from './namespaces.ts';
import { hostDirectories } from './services.ts';

/** Runs a command on a host (or `ctl`, the control plane) with this process's streams, and returns its exit status. */
export async function execOn(state: string, node: string, [program = '', ...args]: string[]): Promise<number> {
  const layout = new Layout(state);
  const isolated = hasNamespace(layout, controlNode);
  if (!isolated && !isRunning(layout)) {
    throw new ShoalError('Unavailable', 'NO_CLUSTER', `No cluster is running in ${layout.state}`, {
      remedy: 'Start one with `shoal up`.',
    });
  }
  const nodes = [...hostNames(layout.readSettings()?.hosts ?? 0), controlNode];
  if (!nodes.includes(node)) {
    throw new ShoalError('NotFound', 'NO_SUCH_HOST', `There is no host ${node}`, {
      remedy: `Use one of ${nodes.join(', ')}.`,
    });
  }
  const env = {
    ...process.env,
    ...(node !== controlNode && { SHOAL_RUN_DIR: hostDirectories(layout, node)['run-dir'] }),
  };
  const child = isolated
    ? spawn(findProgram('ip') ?? 'ip', ['netns', 'exec', layout.namespaceOf(node), program, ...args], {
        env,
        stdio: 'inherit',
      })
    : spawn(program, args, { env, stdio: 'inherit' });
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(name, () => child.kill(name));
  await once(child, 'exit');
  return child.signalCode ? 128 + constants.signals[child.signalCode] : (child.exitCode ?? 1);
}
