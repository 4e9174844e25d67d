import { parentPort, workerData } from 'node:worker_threads';
import type { ImageHandle } from '../image.ts';
import { attachImage } from '../open.ts';
import { Copier, type CopyPlan } from './copier.ts';

export interface ThreadSetup {
  readonly sources: readonly ImageHandle[];
  readonly target: ImageHandle;
  readonly plan: CopyPlan;
}

const { sources, target, plan } = workerData as ThreadSetup;
// The main thread keeps the images open until this one has ended.
const borrow = (handle: ImageHandle) => attachImage(handle, { borrow: true });
const copier = new Copier(sources.map(borrow), borrow(target), plan);
try {
  while (copier.step());
} catch (error) {
  copier.stop();
  // A cloned error keeps only its message.
  parentPort?.postMessage({ ...(error as Error), message: (error as Error).message });
}
