import { randomUUID } from 'node:crypto';
import { isKind, parseQuantity, ShoalError } from '@shoal/core';
import { conditionOf, type Disk, type Draft } from '@shoal/resources';
import {
  displayName,
  type EngineRequest,
  type EngineRoutes,
  found,
  idOf,
  link,
  marks,
  resourceName,
  settled,
} from './request.ts';
import { search } from './search.ts';
import { type StorageDomain, storageDomains } from './topology.ts';
import type { Element, Fields } from './xml.ts';

const uuid = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const statuses = { Pending: 'locked', Locked: 'locked', Ready: 'ok', Illegal: 'illegal' };

/** A disk made through this API has its id in a label. Any other answers to its uid. */
async function diskWithId({ resources, who, namespace }: EngineRequest, givenId: string): Promise<Disk | undefined> {
  const id = givenId.toLowerCase();
  if (!uuid.test(id)) return undefined;
  for (const selector of [{ labels: `${marks.id}=${id}` }, { fields: `metadata.uid=${id}` }]) {
    const disks = await resources.list(who, 'Disk', { namespace, ...selector });
    const disk = disks.find(({ metadata }) => !metadata.deletionTimestamp);
    if (disk) return disk;
  }
  return undefined;
}

export async function getDisk(request: EngineRequest, id: string): Promise<Disk> {
  return found(await diskWithId(request, id), 'disk', id);
}

function view({ metadata, spec, status }: Disk, domains: StorageDomain[]): Fields {
  const domain = domains.find(({ pool }) => pool.metadata.name === status.pool);
  const actual = parseQuantity(status.actualSize ?? 0);
  return {
    ...link('disks', idOf(metadata)),
    name: displayName(metadata),
    alias: displayName(metadata),
    description: metadata.annotations?.[marks.description],
    status: statuses[status.phase ?? 'Pending'],
    format: (status.format ?? spec.format) === 'raw' ? 'raw' : 'cow',
    sparse: spec.sparse,
    content_type: spec.contentType ?? 'data',
    storage_type: 'image',
    provisioned_size: parseQuantity(status.size ?? spec.size ?? 0),
    actual_size: actual,
    total_size: actual,
    storage_domains: { storage_domain: domain && link('storagedomains', domain.id) },
  };
}

function domainOf(given: Element, domains: StorageDomain[]): StorageDomain {
  const asked = given.find('storage_domains/storage_domain') ?? given.find('storage_domain');
  const key = asked?.attributes.get('id') ?? asked?.text('name') ?? 'data';
  const domain = domains.find(({ id, names }) => id === key || names.includes(key));
  if (domain) return domain;
  throw given.invalid('storage_domains', `must name one of: ${domains.map(({ names }) => names[0]).join(', ')}`);
}

function specOf(given: Element, { pool }: StorageDomain): Draft<'Disk'>['spec'] {
  const size = given.integer('provisioned_size');
  if (size === undefined) throw given.invalid('provisioned_size', 'is required');
  const format = given.choice('format', { raw: 'raw', cow: 'qcow2' } as const);
  const sparse = given.choice('sparse', { true: true, false: false, 1: true, 0: false });
  // oVirt preallocates qcow2 for incremental backup alone. Ours is always sparse, so it sets the space aside.
  const preallocated = format === 'qcow2' && sparse === false && given.text('backup') === 'incremental';
  const initial = preallocated ? size : given.integer('initial_size');
  // As in oVirt, the initial size matters only on block storage. A client that gives the whole size forgets metadata.
  const initialSize = initial === size && format !== 'raw' ? Math.ceil(size * 1.01) + 2 ** 20 : initial;
  return {
    size: String(size),
    format,
    sparse: preallocated || sparse,
    pool: pool.metadata.name,
    initialSize: pool.spec.kind === 'Block' && initialSize ? String(initialSize) : undefined,
    contentType: given.choice('content_type', { data: 'data', iso: 'iso' } as const),
  };
}

async function addDisk(request: EngineRequest): Promise<Fields> {
  const { resources, who, namespace } = request;
  const given = request.body('disk');
  const id = given.attributes.get('id')?.toLowerCase() ?? randomUUID();
  if (!uuid.test(id)) throw given.invalid('@id', 'must be a UUID');
  if (given.attributes.has('id') && (await diskWithId(request, id))) {
    throw new ShoalError('AlreadyExists', 'ALREADY_EXISTS', `There is already a disk with the id ${id}`);
  }
  const domains = await storageDomains(request);
  const spec = specOf(given, domainOf(given, domains));
  const title = given.text('name') ?? given.text('alias') ?? id;
  const description = given.text('description');
  const annotations = {
    [marks.name]: title,
    [marks.fresh]: 'true',
    ...(description && { [marks.description]: description }),
  };
  const create = (name: string): Promise<Disk> =>
    resources.create(who, 'Disk', namespace, { metadata: { name, labels: { [marks.id]: id }, annotations }, spec });

  // oVirt lets disks share a name.
  const created = await create(resourceName(title)).catch((error: unknown) => {
    if (!isKind(error, 'AlreadyExists')) throw error;
    return create(`${resourceName(title)}-${id.slice(-8)}`);
  });
  const disk = await settled(request, 'Disk', created, (now) => conditionOf(now, 'Ready') !== undefined);
  const ready = conditionOf(disk, 'Ready');
  if (ready?.status !== 'False') return { disk: view(disk, domains) };
  // These clients would wait for ever on a disk that cannot be made.
  await resources.delete(who, 'Disk', disk.metadata, { uid: disk.metadata.uid });
  throw new ShoalError('Conflict', 'DISK_NOT_MADE', `The disk could not be made: ${ready.message ?? ready.reason}`);
}

export const diskRoutes: EngineRoutes = {
  'POST /disks': addDisk,

  async 'GET /disks'(request) {
    const all = await request.resources.list(request.who, 'Disk', { namespace: request.namespace });
    const name = ({ metadata }: Disk): string => displayName(metadata);
    const disks = search(all, request.search, { name, alias: name, id: ({ metadata }) => idOf(metadata) });
    const domains = await storageDomains(request);
    return {
      disks: { disk: disks.filter(({ metadata }) => !metadata.deletionTimestamp).map((disk) => view(disk, domains)) },
    };
  },

  'GET /disks/:id': async (request) => ({
    disk: view(await getDisk(request, request.id), await storageDomains(request)),
  }),

  async 'DELETE /disks/:id'(request) {
    const { metadata } = await getDisk(request, request.id);
    await request.resources.delete(request.who, 'Disk', metadata, { uid: metadata.uid });
    return { action: { status: 'complete' } };
  },
};
