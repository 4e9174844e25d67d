import { randomUUID } from 'node:crypto';
import { isKind, ShoalError } from '@shoal/core';
import type { ImageTransfer, MergePatch } from '@shoal/resources';
import { isFinished } from '@shoal/resources/transfer';
import { theApi } from '../access/principal.ts';
import { getDisk } from './disks.ts';
import { type EngineRequest, type EngineRoutes, link, marks, settled } from './request.ts';
import type { Fields } from './xml.ts';

const complete: Fields = { action: { status: 'complete' } };

function phaseOf({ spec, status: { phase = 'Initializing', reason } }: ImageTransfer): string {
  const byUser = reason === 'Requested';
  if (phase === 'Succeeded') return 'finished_success';
  if (phase === 'Failed') return 'finished_failure';
  if (phase === 'Cancelled') return byUser ? 'finished_cleanup' : 'finished_failure';
  if (spec.action === 'Cancel') return 'finalizing_cleanup';
  if (spec.action === 'Finalize') return 'finalizing_success';
  if (phase === 'Paused') return byUser ? 'paused_user' : 'paused_system';
  return phase === 'Transferring' ? 'transferring' : 'initializing';
}

async function view({ resources }: EngineRequest, transfer: ImageTransfer): Promise<Fields> {
  const { metadata, spec, status } = transfer;
  const host = await resources.get(theApi, 'Host', { name: status.host ?? '' }).catch((error: unknown) => {
    if (!isKind(error, 'NotFound')) throw error;
  });
  const diskId = metadata.annotations?.[marks.id] ?? status.diskUid;
  return {
    ...link('imagetransfers', metadata.name),
    phase: phaseOf(transfer),
    description: status.message,
    direction: spec.direction.toLowerCase(),
    format: spec.format,
    active: status.active ?? false,
    transferred: status.transferred ?? 0,
    inactivity_timeout: spec.inactivityTimeoutSeconds,
    timeout_policy: spec.timeoutPolicy?.toLowerCase() ?? 'legacy',
    transfer_url: status.transferUrl,
    proxy_url: status.transferUrl,
    host: host ? link('hosts', host.metadata.uid) : undefined,
    disk: diskId && link('disks', diskId),
    image: diskId && { '@id': diskId },
  };
}

/** A failure goes into the reply, where clients show it; a phase alone would not tell them the cause. */
function requireSound(transfer: ImageTransfer): ImageTransfer {
  const { phase, message = phase } = transfer.status;
  if (phase !== 'Failed' && phase !== 'Cancelled') return transfer;
  throw new ShoalError('Conflict', 'TRANSFER_FAILED', `The transfer failed: ${message}`);
}

async function addTransfer(request: EngineRequest): Promise<Fields> {
  const { resources, who, namespace } = request;
  const given = request.body('image_transfer');
  const diskId = (given.find('disk') ?? given.find('image'))?.attributes.get('id');
  if (!diskId) throw given.invalid('disk', 'is required, with an id');
  const { metadata, spec, status } = await getDisk(request, diskId);
  const direction = given.choice('direction', { upload: 'Upload', download: 'Download' } as const) ?? 'Upload';
  // Made through this API, and neither transferred nor attached since.
  const fresh = direction === 'Upload' && metadata.annotations?.[marks.fresh] !== undefined && !status.epoch;

  const transfer = await resources.create(who, 'ImageTransfer', namespace, {
    metadata: {
      name: randomUUID(),
      annotations: { [marks.id]: diskId.toLowerCase(), ...(fresh && { [marks.fresh]: 'true' }) },
    },
    spec: {
      disk: metadata.name,
      direction,
      format:
        given.choice('format', { raw: 'raw', cow: 'cow' } as const) ??
        ((status.format ?? spec.format) === 'raw' ? 'raw' : 'cow'),
      inactivityTimeoutSeconds: given.integer('inactivity_timeout'),
      timeoutPolicy: given.choice('timeout_policy', { cancel: 'Cancel', pause: 'Pause', legacy: undefined } as const),
    },
  });
  if (metadata.annotations?.[marks.fresh]) {
    await resources.patch(who, 'Disk', metadata, { metadata: { annotations: { [marks.fresh]: null } } });
  }
  const begun = await settled(request, 'ImageTransfer', transfer, (now) => now.status.phase !== 'Initializing');
  return { image_transfer: await view(request, requireSound(begun)) };
}

function change(
  { resources, who, namespace, id }: EngineRequest,
  specFor: (present: ImageTransfer['spec']) => MergePatch<ImageTransfer['spec']>,
): Promise<ImageTransfer> {
  return resources.update(who, 'ImageTransfer', { namespace, name: id }, (present) =>
    isFinished(present) ? present : { ...present, spec: { ...present.spec, ...specFor(present.spec) } },
  );
}

/** Clients expect a cancelled upload's disk to go. It does, unless it may have held anything before. */
async function cancel(request: EngineRequest): Promise<Fields> {
  const { resources, who, namespace } = request;
  const asked = await change(request, () => ({ action: 'Cancel' }));
  const { metadata, spec, status } = await settled(request, 'ImageTransfer', asked, isFinished);
  if (!metadata.annotations?.[marks.fresh] || status.phase === 'Succeeded') return complete;
  try {
    const disk = await resources.get(who, 'Disk', { namespace, name: spec.disk });
    const preconditions = { uid: status.diskUid, resourceVersion: disk.metadata.resourceVersion };
    if (disk.status.phase === 'Illegal') await resources.delete(who, 'Disk', disk.metadata, preconditions);
  } catch (error) {
    if (!isKind(error, 'NotFound', 'Conflict')) throw error;
  }
  return complete;
}

export const transferRoutes: EngineRoutes = {
  'POST /imagetransfers': addTransfer,

  async 'GET /imagetransfers'(request) {
    const transfers = await request.resources.list(request.who, 'ImageTransfer', { namespace: request.namespace });
    return { image_transfers: { image_transfer: await Array.fromAsync(transfers, (one) => view(request, one)) } };
  },

  async 'GET /imagetransfers/:id'(request) {
    const { resources, who, namespace, id } = request;
    return { image_transfer: await view(request, await resources.get(who, 'ImageTransfer', { namespace, name: id })) };
  },

  async 'POST /imagetransfers/:id/finalize'(request) {
    const asked = await change(request, () => ({ action: 'Finalize' }));
    requireSound(await settled(request, 'ImageTransfer', asked, isFinished));
    return complete;
  },

  'POST /imagetransfers/:id/cancel': cancel,
  'POST /imagetransfers/:id/pause': (request) => change(request, () => ({ paused: true })).then(() => complete),
  'POST /imagetransfers/:id/resume': (request) =>
    change(request, ({ renewals = 0 }) => ({ paused: false, renewals: renewals + 1 })).then(() => complete),
  'POST /imagetransfers/:id/extend': (request) =>
    change(request, ({ renewals = 0 }) => ({ renewals: renewals + 1 })).then(() => complete),
};
