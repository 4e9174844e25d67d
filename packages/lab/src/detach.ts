import { spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { ShoalError } from '@shoal/core';
import { Layout } from './layout.ts';
import { shoalProgram } from './services.ts';
import type { ClusterInfo, UpOptions } from './up.ts';

/** What a detached supervisor tells the command that started it. */
export type StartReport = { ready: ClusterInfo } | { failed: string };

/** Starts a supervisor that outlives this process, and waits until its cluster is ready. An abort undoes it. */
export function upDetached({ state, hosts, port }: UpOptions, signal: AbortSignal): Promise<ClusterInfo> {
  const layout = Layout.create(state);
  const args = ['up', `--state=${layout.state}`];
  if (hosts !== undefined) args.push(`--hosts=${hosts}`);
  if (port !== undefined) args.push(`--port=${port}`);
  const log = openSync(layout.logOf('supervisor'), 'a', 0o600);
  const child = spawn(shoalProgram, args, { cwd: '/', detached: true, stdio: ['ignore', log, log, 'ipc'] });
  closeSync(log);

  return new Promise((resolve, reject) => {
    const stop = (): boolean => child.kill('SIGTERM');
    let failure = `The cluster did not start. See ${layout.logOf('supervisor')}`;
    signal.addEventListener('abort', stop);
    child.on('message', (report: StartReport) => {
      if ('failed' in report) failure = report.failed;
      else if (!signal.aborted) {
        signal.removeEventListener('abort', stop);
        child.disconnect();
        child.unref();
        resolve(report.ready);
      }
    });
    child.on('error', reject);
    child.on('close', () =>
      reject(new ShoalError('Unavailable', 'START_FAILED', signal.aborted ? 'Interrupted' : failure)),
    );
  });
}
