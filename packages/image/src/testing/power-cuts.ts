import { seeded } from './random.ts';
import type { SimulatedFile } from './simulated-file.ts';
import type { Workload } from './workload.ts';

/** Runs the workload, and `cuts` times in the middle of an operation shows `inspect` what a power cut would leave. */
export function eachPowerCut(
  file: SimulatedFile,
  workload: Workload,
  { cuts, seed }: { cuts: number; seed: number },
  inspect: (survivor: SimulatedFile) => void,
) {
  const random = seeded(seed + 1000);
  let [left, leftInStep] = [cuts, 0];
  let failure: unknown;
  file.before = (operation) => {
    // The most is at stake just before a sync.
    if (left === 0 || leftInStep === 0 || random.below(operation === 'sync' ? 4 : 40) !== 0) return;
    left--;
    leftInStep--;
    try {
      inspect(file.afterPowerCut(random));
    } catch (error) {
      // Thrown from here, the engine would take it for an I/O error.
      failure ??= error;
    }
  };
  while (left > 0 && !failure) {
    leftInStep = 4;
    workload.step();
  }
  file.before = () => {};
  if (failure) throw failure;
}
