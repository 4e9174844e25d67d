import { formatBytes, parseQuantity, ShoalError } from '@shoal/core';
import type { Disk, ImageTransfer, StoragePool } from '@shoal/resources';
import { isFinished, isWithdrawn } from '@shoal/resources/transfer';
import { type Admission, type AdmissionContext, type Admissions, InvalidField, keepFixed } from './hook.ts';

/** The most that a qcow2 image with the usual clusters can address. */
const maxDiskSize = 2 ** 51;

function inUse(code: string, message: string, remedy: string): ShoalError {
  return new ShoalError('Conflict', code, message, { remedy });
}

function sizeOf({ spec }: Disk, field: 'size' | 'initialSize'): number | undefined {
  const text = spec[field];
  if (text === undefined) return undefined;
  const refusal = new InvalidField(`spec.${field}`, `must be from 1 byte to ${formatBytes(maxDiskSize)}`);
  try {
    const bytes = parseQuantity(text);
    if (bytes >= 1 && bytes <= maxDiskSize) return bytes;
  } catch {
    throw refusal;
  }
  throw refusal;
}

/** A disk that has moved has its base's data in itself. */
async function refuseIfBase({ metadata }: Disk, action: string, context: AdmissionContext): Promise<void> {
  const named = await context.find('Disk', { namespace: metadata.namespace, where: { 'spec.base': metadata.name } });
  const clone = named.find((disk) => !disk.status.moves && !disk.metadata.deletionTimestamp);
  if (!clone) return;
  const message = `Disk "${metadata.name}" cannot be ${action}: it is the base of disk "${clone.metadata.name}"`;
  throw inUse('BASE_IN_USE', message, 'Delete the disks that are based on it first.');
}

/** A VM that is being deleted lets go by itself, and the disk service waits for that. */
async function refuseIfAttached({ metadata, status }: Disk, action: string, context: AdmissionContext): Promise<void> {
  for (const { vm: name, vmUid } of status.attachments ?? []) {
    const vm = await context.get('VirtualMachine', { namespace: metadata.namespace, name });
    if (vm?.metadata.uid !== vmUid || vm.metadata.deletionTimestamp) continue;
    const message = `Disk "${metadata.name}" cannot be ${action}: it is attached to VM "${name}"`;
    throw inUse('DISK_IN_USE', message, 'Stop the VM first.');
  }
}

async function refuseIfLocked({ metadata }: Disk, action: string, context: AdmissionContext): Promise<void> {
  const { namespace, name, uid } = metadata;
  const transfers = await context.find('ImageTransfer', { namespace, where: { 'status.diskUid': uid } });
  const open = transfers.find((transfer) => !isFinished(transfer) && !isWithdrawn(transfer));
  if (!open) return;
  const message = `Disk "${name}" cannot be ${action}: it is locked by transfer "${open.metadata.name}"`;
  throw inUse('DISK_LOCKED', message, 'Finalize or cancel the transfer first.');
}

function checkSource({ spec }: Disk, context: AdmissionContext): void {
  const { path, upload, url, sha256 } = spec.source ?? {};
  if ([path, upload, url, spec.base].filter(Boolean).length > 1) {
    throw new InvalidField('spec.source', 'only one of path, upload, url and spec.base may be given');
  }
  if (sha256 && !url) throw new InvalidField('spec.source.sha256', 'needs spec.source.url');
  if (url && !URL.canParse(url)) throw new InvalidField('spec.source.url', 'is not a URL');
  if (spec.size === undefined && !path && !url && !spec.base) throw new InvalidField('spec.size', 'is required');
  if (path?.includes('\0')) throw new InvalidField('spec.source.path', 'is not a path');
  if (path && !context.privileged) {
    throw new ShoalError('Forbidden', 'FORBIDDEN', "spec.source.path: only a cluster admin may name a host's file");
  }
}

async function baseOf(disk: Disk, context: AdmissionContext): Promise<Disk | undefined> {
  const { base: name, format } = disk.spec;
  if (name === undefined) return undefined;
  const base = await context.get('Disk', { namespace: disk.metadata.namespace, name });
  if (!base || base.metadata.deletionTimestamp) throw new InvalidField('spec.base', `there is no disk "${name}"`);
  if (format === 'raw') throw new InvalidField('spec.format', 'a disk on a base must be qcow2');
  const least = base.status.size ?? base.spec.size ?? 0;
  if ((sizeOf(disk, 'size') ?? Infinity) < parseQuantity(least)) {
    throw new InvalidField('spec.size', `must be at least the size of its base, ${least}`);
  }
  const writer = base.status.attachments?.find(({ readOnly }) => !readOnly);
  if (writer) throw inUse('DISK_IN_USE', `The base "${name}" is attached to VM "${writer.vm}"`, 'Stop the VM first.');
  return base;
}

/** The one marked as the default; failing that, the only one. */
async function defaultPool(context: AdmissionContext): Promise<StoragePool> {
  const [marked] = await context.find('StoragePool', { where: { 'spec.default': true }, limit: 1 });
  const [only, another] = marked ? [marked] : await context.find('StoragePool', { limit: 2 });
  if (!only || another) throw new InvalidField('spec.pool', 'is required, since no storage pool is the default');
  return only;
}

async function poolOf({ spec }: Disk, base: Disk | undefined, context: AdmissionContext): Promise<StoragePool> {
  const name = spec.pool ?? base?.status.pool;
  const pool = name === undefined ? await defaultPool(context) : await context.get('StoragePool', { name });
  if (!pool) throw new InvalidField('spec.pool', `there is no storage pool "${name}"`);
  if (base && base.status.host !== pool.spec.host) {
    throw new InvalidField('spec.pool', `must be on host ${base.status.host}, which has the base`);
  }
  return pool;
}

/** The pairs that oVirt allows: qcow2 is always sparse, and raw in a Block pool never. */
function settleAllocation({ spec }: Disk, { spec: { kind } }: StoragePool): void {
  if (spec.source?.path) return;
  spec.format ??= spec.sparse === false || (spec.contentType === 'iso' && !spec.base) ? 'raw' : 'qcow2';
  spec.sparse ??= spec.format === 'qcow2' || kind === 'File';
  if (!spec.sparse && (spec.format === 'qcow2' || spec.base)) {
    throw new InvalidField(
      'spec.sparse',
      'a qcow2 disk is always sparse; use format raw to preallocate',
      'BAD_ALLOCATION',
    );
  }
  if (spec.sparse && spec.format === 'raw' && kind === 'Block') {
    throw new InvalidField(
      'spec.sparse',
      'a raw disk in a Block pool is never sparse; use format qcow2',
      'BAD_ALLOCATION',
    );
  }
}

/** An early answer from the pool's last report. The disk service has the last word. */
function checkRoom({ metadata, status }: StoragePool, needed = 0): void {
  if (status.free === undefined || needed <= parseQuantity(status.free)) return;
  const free = formatBytes(parseQuantity(status.free));
  throw new ShoalError(
    'NoSpace',
    'ENOSPC',
    `Pool "${metadata.name}" has ${free} free, and ${formatBytes(needed)} is needed`,
    {
      remedy: 'Delete or compact disks, or use another pool.',
    },
  );
}

const disks: Admission<'Disk'> = {
  async create(disk, context) {
    const [size, initialSize] = [sizeOf(disk, 'size'), sizeOf(disk, 'initialSize')];
    checkSource(disk, context);
    const pool = await poolOf(disk, await baseOf(disk, context), context);
    settleAllocation(disk, pool);
    if (!disk.spec.source?.path) checkRoom(pool, disk.spec.sparse ? initialSize : size);
    disk.spec.pool = pool.metadata.name;
    Object.assign(disk.status, {
      pool: disk.spec.pool,
      host: pool.spec.host,
      copies: { [pool.spec.host]: disk.spec.pool },
    });
  },

  async update(disk, before, context) {
    // A manifest that is applied again need not repeat what was filled in at creation.
    for (const field of ['size', 'format', 'sparse', 'pool'] as const) {
      if (disk.spec[field] === undefined && field in before.spec)
        Object.assign(disk.spec, { [field]: before.spec[field] });
    }
    keepFixed(disk, before, ['format', 'sparse', 'pool', 'base', 'initialSize', 'source']);
    const [size = 0, old = 0] = [sizeOf(disk, 'size'), sizeOf(before, 'size')];
    if (size !== old) {
      const inForce = parseQuantity(before.status.size ?? old);
      if (size < inForce) throw new InvalidField('spec.size', `a disk cannot shrink from ${before.status.size ?? old}`);
      if (size > inForce) await refuseIfBase(disk, 'resized', context);
      await refuseIfLocked(disk, 'resized', context);
    }
    if ((disk.spec.compact ?? 0) > (before.spec.compact ?? 0)) await refuseIfBase(disk, 'compacted', context);
  },

  async delete(disk, context) {
    await refuseIfBase(disk, 'deleted', context);
    await refuseIfAttached(disk, 'deleted', context);
    await refuseIfLocked(disk, 'deleted', context);
  },
};

function checkForm({ spec }: ImageTransfer, disk: Disk): void {
  const upload = spec.direction === 'Upload';
  if (spec.format === 'cow' && (disk.status.format ?? disk.spec.format) === 'raw') {
    throw new InvalidField('spec.format', `cow needs a qcow2 disk, and "${spec.disk}" is raw`);
  }
  if (spec.format === 'cow' && upload && !disk.status.moves && (disk.spec.base || disk.spec.source?.path)) {
    throw new InvalidField('spec.format', 'cow cannot replace an adopted file or a disk on a base; use raw');
  }
  if (spec.format === 'cow' && disk.spec.source?.openAs && !disk.status.moves) {
    throw new InvalidField('spec.format', "cow cannot read a file that is opened with a user's rights; use raw");
  }
  if (!upload && disk.status.phase === 'Illegal') {
    throw inUse(
      'DISK_NOT_READY',
      `Disk "${spec.disk}" is Illegal: its content is incomplete`,
      'Upload to it, or delete it.',
    );
  }
}

const transfers: Admission<'ImageTransfer'> = {
  async create(transfer, context) {
    const { disk: name, direction } = transfer.spec;
    const disk = await context.get('Disk', { namespace: transfer.metadata.namespace, name });
    if (!disk || disk.metadata.deletionTimestamp) throw new InvalidField('spec.disk', `there is no disk "${name}"`);
    checkForm(transfer, disk);
    if (direction === 'Upload') await refuseIfBase(disk, 'uploaded to', context);
    await refuseIfAttached(disk, 'transferred', context);
    await refuseIfLocked(disk, 'transferred', context);
    Object.assign(transfer.status, { host: disk.status.host, diskUid: disk.metadata.uid });
  },

  update(transfer, before) {
    keepFixed(transfer, before, ['disk', 'direction', 'format']);
    // A finalization that hangs can still be cancelled, but nothing can be taken back.
    if (before.spec.action && transfer.spec.action !== 'Cancel') keepFixed(transfer, before, ['action']);
  },
};

async function checkPool({ metadata, spec }: StoragePool, context: AdmissionContext): Promise<void> {
  const others = async (where: Record<string, string | boolean>): Promise<StoragePool | undefined> =>
    (await context.find('StoragePool', { where, limit: 2 })).find((pool) => pool.metadata.name !== metadata.name);
  const twin = await others({ 'spec.host': spec.host, 'spec.path': spec.path });
  if (twin) throw new InvalidField('spec.path', `pool "${twin.metadata.name}" is there already`);
  const rival = spec.default && (await others({ 'spec.default': true }));
  // Every host may offer its pool as the default when it joins. The first one counts.
  if (rival && context.byService) spec.default = false;
  else if (rival) throw new InvalidField('spec.default', `pool "${rival.metadata.name}" is the default already`);
}

const pools: Admission<'StoragePool'> = {
  create: checkPool,

  update(pool, before, context) {
    keepFixed(pool, before, ['host', 'kind']);
    return checkPool(pool, context);
  },

  async delete({ metadata: { name } }, context) {
    for (const field of ['status.pool', 'status.move.pool']) {
      const [disk] = await context.find('Disk', { where: { [field]: name }, limit: 1 });
      if (!disk) continue;
      const message = `Pool "${name}" holds disk ${disk.metadata.namespace}/${disk.metadata.name}`;
      throw inUse('POOL_IN_USE', message, 'Delete or move its disks first.');
    }
  },
};

export const storageAdmissions: Admissions = { Disk: disks, ImageTransfer: transfers, StoragePool: pools };
