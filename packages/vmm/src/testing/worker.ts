// A second thread that runs vCPU 1 of a shared machine, and reports how each run ends.
import { parentPort, workerData } from 'node:worker_threads';
import { codeOf } from '@shoal/core/errors';
import { Machine } from '../index.ts';
import { nextExit, realMode } from './rig.ts';

function attempt(action: () => unknown) {
  try {
    return action();
  } catch (error) {
    return codeOf(error);
  }
}

using machine = Machine.attach(workerData);
const vcpu = machine.createVcpu(1);
vcpu.setState(realMode);
parentPort!.postMessage({
  token: vcpu.stopToken,
  refusals: [() => machine.createVcpu(0), () => machine.mapHost(4096), () => machine.destroy()].map(attempt),
});
parentPort!.postMessage([nextExit(vcpu).reason, attempt(() => machine.gpaToHva(0x100000).bytes[0])]);
parentPort!.postMessage(attempt(() => nextExit(vcpu)));
