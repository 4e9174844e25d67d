import { ReadBatch } from '@shoal/sys/read-batch';

let batch: ReadBatch | undefined;
let gathering = false;

/** While this thread is in `readAhead`, where a file puts its reads in place of making them. */
export const gatheredReads = (): ReadBatch | undefined => (gathering ? batch : undefined);

/** Starts all the reads that `tryReads` makes with `tryRead` as one batch. Their buffers are not filled. */
export function readAhead(tryReads: () => void): void {
  if (!batch) {
    batch = new ReadBatch();
    // The kernel's contexts belong to the process, and would outlive a worker.
    process.once('exit', () => batch?.[Symbol.dispose]());
  }
  gathering = true;
  try {
    tryReads();
  } finally {
    gathering = false;
    batch.submit();
  }
}
