import { readFileSync } from 'node:fs';
import { parseQuantity } from '@shoal/core/quantity';
import type { VirtualMachine } from '@shoal/resources';
import { markOf, vmdName } from '@shoal/vmconf/marks';
import type { VmRow } from '../operations.ts';
import type { Context } from './context.ts';
import { isSpent, stateOf } from './state.ts';

const pageBytes = 4096;
/** More guests than this on other machines are not asked for their memory. */
const mostRemoteQuestions = 32;

/** Undefined unless the guest's QEMU runs on this machine. */
function residentHere({ metadata, status: { pid } }: VirtualMachine): number | undefined {
  try {
    if (!pid || !readFileSync(`/proc/${pid}/cmdline`, 'latin1').includes(metadata.uid)) return undefined;
    return Number(readFileSync(`/proc/${pid}/statm`, 'latin1').split(' ')[1]) * pageBytes;
  } catch {
    return undefined;
  }
}

export async function status({ store }: Context): Promise<VmRow[]> {
  const vms = (await store.list('VirtualMachine')).filter((vm) => !isSpent(vm));
  let questions = 0;
  const rows = vms.map(async (vm): Promise<VmRow> => {
    const { id = 0, host, pid, placement } = vm.status;
    const { cpus, memory } = placement?.spec ?? vm.spec;
    let resident = residentHere(vm);
    if (pid && resident === undefined && questions++ < mostRemoteQuestions) {
      resident = await store.residentBytes?.(vm.metadata.name).catch(() => undefined);
    }
    const owner = (markOf(vm, 'owner') ?? '').replace(/^(?=:|$)/, 'root');
    return {
      id,
      name: vmdName(vm),
      state: stateOf(vm),
      cpus,
      memory: parseQuantity(memory),
      owner,
      host,
      pid,
      resident,
    };
  });
  return (await Promise.all(rows)).sort((a, b) => Number(!a.host) - Number(!b.host) || a.id - b.id);
}
