// One data center with one cluster, the hosts, and a storage domain for each pool.
import { parseQuantity } from '@shoal/core';
import { version } from '@shoal/core/version';
import { type Host, isReady, type StoragePool } from '@shoal/resources';
import { isPrivileged, theApi } from '../access/principal.ts';
import { apiPath, type EngineRequest, type EngineRoutes, found, link } from './request.ts';
import { search } from './search.ts';
import type { Fields } from './xml.ts';

const dataCenterId = '5a0a1000-0000-4000-8000-000000000001';
export const clusterId = '5a0a1000-0000-4000-8000-000000000002';

export interface StorageDomain {
  id: string;
  /** The first is the one shown. The default pool is `data`, and also answers to its own name. */
  names: string[];
  pool: StoragePool;
}

/** Pools are for cluster admins. A tenant sees only the default one, and nothing of it but its name. */
export async function storageDomains({ resources, who }: EngineRequest): Promise<StorageDomain[]> {
  const pools = await resources.list(theApi, 'StoragePool');
  const main = pools.find(({ spec }) => spec.default) ?? (pools.length === 1 ? pools[0] : undefined);
  const dataIsFree = !pools.some(({ metadata }) => metadata.name === 'data');
  return pools
    .filter((pool) => pool === main || isPrivileged(who))
    .map((pool) => ({
      id: pool.metadata.uid,
      names: [...(pool === main && dataIsFree ? ['data'] : []), pool.metadata.name],
      pool,
    }));
}

function domainView({ id, names, pool: { spec, status } }: StorageDomain, { who }: EngineRequest): Fields {
  const [capacity, free] = [parseQuantity(status.capacity ?? 0), parseQuantity(status.free ?? 0)];
  return {
    ...link('storagedomains', id),
    name: names[0],
    type: 'data',
    status: 'active',
    storage: { type: spec.kind === 'Block' ? 'iscsi' : 'localfs' },
    ...(isPrivileged(who) && { available: free, used: capacity - free }),
    data_centers: { data_center: link('datacenters', dataCenterId) },
  };
}

const hostStatus = (host: Host): string => (isReady(host) ? 'up' : 'non_responsive');

function hostView(host: Host): Fields {
  const { uid, name } = host.metadata;
  return { ...link('hosts', uid), name, status: hostStatus(host), cluster: link('clusters', clusterId) };
}

const dataCenter: Fields = {
  ...link('datacenters', dataCenterId),
  name: 'Default',
  status: 'up',
  link: ['storagedomains', 'clusters'].map((rel) => ({
    '@rel': rel,
    '@href': `${apiPath}/datacenters/${dataCenterId}/${rel}`,
  })),
};

const cluster: Fields = {
  ...link('clusters', clusterId),
  name: 'Default',
  cpu: { architecture: 'x86_64' },
  data_center: link('datacenters', dataCenterId),
};

function only(object: Fields, what: string, id: string): Fields {
  return found(object['@id'] === id ? object : undefined, what, id);
}

async function listDomains(request: EngineRequest): Promise<Fields> {
  const domains = search(await storageDomains(request), request.search, { name: ({ names }) => names });
  return { storage_domains: { storage_domain: domains.map((domain) => domainView(domain, request)) } };
}

function listClusters(request: EngineRequest): Fields {
  return { clusters: { cluster: search([cluster], request.search, { name: () => 'Default' }) } };
}

function inDataCenter(handler: EngineRoutes[string]): EngineRoutes[string] {
  return (request) => only(dataCenter, 'data center', request.id) && handler(request);
}

export const topologyRoutes: EngineRoutes = {
  'GET /': () => ({
    api: {
      link: ['clusters', 'datacenters', 'disks', 'hosts', 'imagetransfers', 'jobs', 'storagedomains', 'vms'].map(
        (rel) => ({ '@rel': rel, '@href': `${apiPath}/${rel}` }),
      ),
      product_info: { name: 'Shoal', version: { major: 4, minor: 5, full_version: `4.5 (Shoal ${version})` } },
    },
  }),

  async 'GET /datacenters'(request) {
    const names = (await storageDomains(request)).flatMap((domain) => domain.names);
    const keys = { name: () => 'Default', 'storage.name': () => names, status: () => 'up' };
    return { data_centers: { data_center: search([dataCenter], request.search, keys) } };
  },
  'GET /datacenters/:id': inDataCenter(() => ({ data_center: dataCenter })),
  'GET /datacenters/:id/storagedomains': inDataCenter(listDomains),
  'GET /datacenters/:id/clusters': inDataCenter(listClusters),

  'GET /clusters': listClusters,
  'GET /clusters/:id': ({ id }) => ({ cluster: only(cluster, 'cluster', id) }),

  'GET /storagedomains': listDomains,
  async 'GET /storagedomains/:id'(request) {
    const domain = (await storageDomains(request)).find(({ id }) => id === request.id);
    return { storage_domain: domainView(found(domain, 'storage domain', request.id), request) };
  },

  async 'GET /hosts'({ resources, who, search: query }) {
    const hosts = search(isPrivileged(who) ? await resources.list(who, 'Host') : [], query, {
      name: ({ metadata }) => metadata.name,
      status: hostStatus,
      datacenter: () => 'Default',
      // A client on an oVirt host asks for itself. It is never one of ours.
      hw_id: () => [],
    });
    return { hosts: { host: hosts.map(hostView) } };
  },
  // Open to tenants, whose clients look up the name of a transfer's host.
  async 'GET /hosts/:id'({ resources, id }) {
    const [host] = /^[-\da-f]{36}$/.test(id)
      ? await resources.list(theApi, 'Host', { fields: `metadata.uid=${id}` })
      : [];
    return { host: hostView(found(host, 'host', id)) };
  },

  // Every operation is complete by the time of its reply, so there is never a job to wait for.
  'GET /jobs': () => ({ jobs: {} }),
};
