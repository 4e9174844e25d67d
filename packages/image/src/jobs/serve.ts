import module from 'node:module';
import { parentPort } from 'node:worker_threads';
import type { Image, ImageHandle } from '../image.ts';
import { failureOf, type JobReply, type JobRequest } from './protocol.ts';

/** What the threads of a `JobPool` can do. They may have any further functions, for `run`. */
export interface ImageOperations {
  open(...args: never[]): Image;
  /** Attaches an image, and keeps it open. */
  keep(handle: ImageHandle): Image;
}

/** Makes this thread one of a `JobPool`'s. */
export function serveJobs(operations: ImageOperations): void {
  /** The image that is changing hands. */
  let held: Image | undefined;
  const hold = (image: Image): ImageHandle => {
    held = image;
    return image.share();
  };
  const byName: Record<string, (...args: never[]) => unknown> = {
    ...operations,
    open: (...args) => hold(operations.open(...args)),
    keep: (handle: ImageHandle) => void hold(operations.keep(handle)),
    letGo() {
      using _image = held;
      held = undefined;
    },
  };
  const perform = async ({ name, args }: JobRequest): Promise<JobReply> => {
    try {
      const operation = byName[name];
      if (!operation) throw new Error(`There is no job ${name}`);
      return { result: await operation(...(args as never[])) };
    } catch (error) {
      return { failure: failureOf(error) };
    }
  };
  parentPort?.on('message', async (request: JobRequest) => parentPort?.postMessage(await perform(request)));
  // A thread that is terminated would not save it. Node 20 has none.
  module.flushCompileCache?.();
  parentPort?.postMessage('loaded');
}
