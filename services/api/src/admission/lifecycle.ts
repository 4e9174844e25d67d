import { isDeepStrictEqual } from 'node:util';
import { parseQuantity } from '@shoal/core';
import { finalizers, hostLabel, type ObjectMeta, type VirtualMachine } from '@shoal/resources';
import { isLabelValue, isName, isQualifiedKey } from '../objects/names.ts';
import { type AdmissionContext, type Admissions, InvalidField, keepFixed } from './hook.ts';

const memoryBounds = { least: '16Mi', most: '4Ti' };

function addFinalizer(metadata: ObjectMeta, finalizer: string): void {
  metadata.finalizers = [...new Set([finalizer, ...(metadata.finalizers ?? [])])];
}

function checkMemory({ spec }: VirtualMachine): void {
  const { least, most } = memoryBounds;
  const bytes = parseQuantity(spec.memory);
  if (bytes >= parseQuantity(least) && bytes <= parseQuantity(most)) return;
  const hint = /^[\d.]+m?$/.test(spec.memory) ? `; ${spec.memory} is ${bytes} bytes, so give a unit such as Mi` : '';
  throw new InvalidField('spec.memory', `must be between ${least} and ${most}${hint}`);
}

/** The scheduler repeats a selector in the conditions of a VM that waits, so it must be as short as labels are. */
function checkSelector({ spec: { hostSelector = {} } }: VirtualMachine): void {
  const isLabel = ([key, value]: [string, string]): boolean =>
    isQualifiedKey(key) && (isLabelValue(value) || isName(value));
  if (!Object.entries(hostSelector).every(isLabel)) {
    throw new InvalidField('spec.hostSelector', 'must hold only keys and values that a label can have');
  }
}

/** A disk has one writer or any number of readers. The scheduler's lease is what enforces it; this says so early. */
async function checkDisksAreFree({ metadata, spec }: VirtualMachine, context: AdmissionContext): Promise<void> {
  const uses = spec.disks.map(({ name }, index) => ({ name, field: `spec.disks[${index}].name`, writes: true }));
  if (spec.cdrom) uses.push({ name: spec.cdrom, field: 'spec.cdrom', writes: false });
  for (const use of uses) {
    const { name, field, writes } = use;
    if (uses.find((other) => other.name === name) !== use) throw new InvalidField(field, `"${name}" is named twice`);
    const disk = await context.get('Disk', { namespace: metadata.namespace, name });
    const other = disk?.status.attachments?.find(
      ({ vmUid, readOnly }) => vmUid !== metadata.uid && (writes || !readOnly),
    );
    if (other) {
      throw new InvalidField(
        field,
        `Disk "${name}" is attached to VM "${other.vm}"; stop that VM first`,
        'DISK_IN_USE',
      );
    }
  }
}

async function admitVm(
  vm: VirtualMachine,
  before: VirtualMachine | undefined,
  context: AdmissionContext,
): Promise<void> {
  const { spec } = vm;
  if (spec.power !== 'Stopped') delete spec.forceStop;
  if (spec.memory !== before?.spec.memory) checkMemory(vm);
  checkSelector(vm);
  const starts = spec.power !== 'Stopped' && before?.spec.power === 'Stopped';
  const sameDisks = before && isDeepStrictEqual([spec.disks, spec.cdrom], [before.spec.disks, before.spec.cdrom]);
  if (starts || !sameDisks) await checkDisksAreFree(vm, context);
}

/** First phases, finalizers, and the rules of VMs, moves and hosts. */
export const lifecycleAdmissions: Admissions = {
  VirtualMachine: {
    async create(vm, context) {
      await admitVm(vm, undefined, context);
      addFinalizer(vm.metadata, finalizers.scheduler);
      vm.status.phase = vm.spec.power === 'Stopped' ? 'Stopped' : 'Pending';
    },
    update: admitVm,
  },
  Disk: {
    create({ metadata, status }) {
      addFinalizer(metadata, finalizers.disk);
      status.phase = 'Pending';
    },
  },
  ImageTransfer: {
    create({ metadata, status }) {
      addFinalizer(metadata, finalizers.disk);
      status.phase = 'Initializing';
    },
  },
  Migration: {
    create({ metadata, status }) {
      addFinalizer(metadata, finalizers.scheduler);
      status.phase = 'Queued';
    },
    update(migration, before) {
      const fields = Object.keys({ ...migration.spec, ...before.spec }).filter((field) => field !== 'cancel');
      keepFixed(migration, before, fields as (keyof typeof migration.spec)[]);
    },
  },
  Host: { create: labelHost, update: labelHost },
};

function labelHost({ metadata }: { metadata: ObjectMeta }): void {
  metadata.labels = { ...metadata.labels, [hostLabel]: metadata.name };
}
