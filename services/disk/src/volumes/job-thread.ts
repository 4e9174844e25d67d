// The entry point of the threads of `Jobs`.
import { flushCompileCache } from 'node:module';
import { parentPort } from 'node:worker_threads';
import { codeOf, explain, ShoalError } from '@shoal/core/errors';
import type { JobReply, JobRequest } from './jobs.ts';
import * as operations from './operations.ts';

const byName: Record<JobRequest['name'], (...args: never[]) => unknown> = { ...operations };

async function perform({ name, args }: JobRequest): Promise<JobReply> {
  try {
    return { result: await byName[name](...(args as never[])) };
  } catch (error) {
    const code = codeOf(error) ?? 'FAILED';
    const kind = error instanceof ShoalError ? error.kind : code === 'ENOSPC' ? 'NoSpace' : 'Internal';
    return { failure: { kind, code, message: explain(error) } };
  }
}

parentPort?.on('message', async (request: JobRequest) => parentPort?.postMessage(await perform(request)));
// A thread that is terminated would not save it.
flushCompileCache();
parentPort?.postMessage('loaded');
