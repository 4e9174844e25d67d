import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect } from '@shoal/client';
import { ShoalError } from '@shoal/core';
import { clientOf, clientVariables } from '../credentials.ts';
import { upDetached } from '../detach.ts';
import { down, isRunning } from '../down.ts';
import { Layout } from '../layout.ts';
import { tour } from './tour.ts';

export interface DemoOptions {
  state: string;
  /** Whether the user named the directory. If not, the cluster of `SHOAL_URL` comes first. */
  stateChosen: boolean;
  /** Leave a cluster that the demo starts running. */
  keep: boolean;
  signal: AbortSignal;
}

const limitMs = 600_000;

async function step(title: string, action: () => Promise<string>): Promise<void> {
  process.stdout.write(`${title} `.padEnd(58, '.'));
  const began = performance.now();
  const detail = await action().catch((error: unknown) => {
    console.log(' failed');
    throw error;
  });
  console.log(`${((performance.now() - began) / 1000).toFixed(1).padStart(5)} s\n    ${detail}`);
}

function nextSteps(state: string | undefined, moved: boolean): string {
  const lines = [
    state && [`. ${state}/env`, 'point this shell at the cluster'],
    ['vmctl status', 'list the VMs'],
    ['vmctl console demo-a', 'a shell in the guest; Enter, then ~. leaves it'],
    moved && ['shoal migrate demo-a', 'move it again'],
    state && [`kubectl --kubeconfig ${state}/kubeconfig get vm`, 'the same, by kubectl'],
    state && ['shoal down', 'stop everything and keep the data'],
  ];
  return lines.flatMap((line) => (line ? `  ${line[0]?.padEnd(34)}  # ${line[1]}` : [])).join('\n');
}

export async function demo({ state, stateChosen, keep, signal: interrupted }: DemoOptions): Promise<void> {
  const signal = AbortSignal.any([interrupted, AbortSignal.timeout(limitMs)]);
  await using undo = new AsyncDisposableStack();
  let layout = new Layout(state);
  const local = isRunning(layout);
  const remote = !stateChosen && process.env.SHOAL_URL !== undefined && (local || !layout.readSettings());
  let whyOneHost = 'only one host is Ready';

  if (!remote && !local) {
    if (!keep && !stateChosen) {
      const scratch = await mkdtemp(join(tmpdir(), 'shoal-demo-'));
      undo.defer(() => rm(scratch, { recursive: true, force: true }));
      layout = new Layout(scratch);
    }
    await step('Start a cluster', async () => {
      const { state, url, hosts, limitedBecause } = await upDetached({ state: layout.state }, signal);
      undo.defer(async () => void (await down(state)));
      layout = new Layout(state);
      whyOneHost = limitedBecause ?? whyOneHost;
      return `${url}, with ${hosts.join(' and ')}`;
    });
  }

  using client = remote ? await connect() : clientOf(layout);
  const env = remote ? process.env : { ...process.env, ...clientVariables(layout) };
  const whole = await tour({ client, env, signal, step }).catch((error: unknown) => {
    if (!signal.aborted) throw error;
    const message = interrupted.aborted ? 'Interrupted' : `The demo did not finish in ${limitMs / 60_000} minutes`;
    throw new ShoalError('Unavailable', 'DEMO_STOPPED', message, { cause: error });
  });
  if (!whole)
    console.log(`\nLeft out, since ${whyOneHost}: a second host, the ping over VXLAN and the live migration.`);

  if (keep || remote || local) {
    undo.move();
    console.log(
      `\nDemo done. The cluster is still running. Try next:\n${nextSteps(remote ? undefined : layout.state, whole)}`,
    );
    if (!remote) console.log(`Or open ${client.url} and sign in with the token in ${layout.path('admin-token')}`);
  } else {
    await undo.disposeAsync();
    console.log(
      '\nDemo done, and its cluster is gone. Try next: `shoal demo` on a terminal keeps it; so does `shoal up`.',
    );
  }
}
