import { formatBytes, parseQuantity } from '@shoal/core';
import { type ApiKind, type Condition, conditionOf, isReady, type ResourceOf } from '@shoal/resources';
import type { FastifyRequest } from 'fastify';
import type { ResourceType } from '../objects/catalogue.ts';
import type { Stored } from '../store/stored.ts';
import type { Query } from './route.ts';

type Cell = string | number | boolean | undefined;
type Cells<K extends ApiKind> = Record<string, (object: ResourceOf<K>) => Cell>;

function age(time: string): string {
  const seconds = Math.max(0, Math.floor((Date.now() - Date.parse(time)) / 1000));
  const units = [
    [86_400, 'd'],
    [3600, 'h'],
    [60, 'm'],
  ] as const;
  const [size, unit] = units.find(([length]) => seconds >= 2 * length) ?? [1, 's'];
  return `${Math.floor(seconds / size)}${unit}`;
}

function bytes(amount: string | number | undefined): Cell {
  return amount === undefined ? undefined : formatBytes(parseQuantity(amount));
}

function phase({ metadata, status }: { metadata: Stored['metadata']; status: { phase?: string } }): Cell {
  return metadata.deletionTimestamp ? 'Terminating' : status.phase;
}

function ready(object: { status: { conditions?: Condition[] } }): Cell {
  return conditionOf(object, 'Ready')?.status ?? 'False';
}

function trouble({ status }: { status: { conditions?: Condition[] } }): Cell {
  return status.conditions?.find((condition) => condition.status !== 'True' && condition.message)?.message;
}

/** Name comes before these and Age after them; `wide` is added by `kubectl get -o wide`. */
const columns: { [K in ApiKind]: { always: Cells<K>; wide?: Cells<K> } } = {
  VirtualMachine: {
    always: {
      Phase: phase,
      Ready: ready,
      CPUs: ({ spec }) => spec.cpus,
      Memory: ({ spec }) => spec.memory,
      Host: ({ status }) => status.host,
      Address: ({ status }) => status.interfaces?.flatMap(({ address }) => address ?? []).join(),
    },
    wide: {
      ID: ({ status }) => status.id,
      Power: ({ spec }) => spec.power,
      Disks: ({ spec }) => spec.disks.map(({ name }) => name).join(),
      Message: trouble,
    },
  },
  Disk: {
    always: {
      Phase: phase,
      Size: ({ spec, status }) => spec.size ?? status.size,
      Used: ({ status }) => bytes(status.actualSize),
      Pool: ({ status }) => status.pool,
      VM: ({ status }) => status.attachments?.map(({ vm }) => vm).join(),
    },
    wide: {
      Format: ({ spec }) => spec.format,
      Base: ({ spec }) => spec.base,
      Host: ({ status }) => status.host,
      Message: trouble,
    },
  },
  Network: {
    always: {
      Mode: ({ spec }) => spec.mode,
      Subnet: ({ spec }) => spec.subnet,
      VNI: ({ status }) => status.vni,
      Ready: ready,
    },
    wide: { MTU: ({ status }) => status.mtu, Port: ({ spec }) => spec.port, Message: trouble },
  },
  ImageTransfer: {
    always: {
      Disk: ({ spec }) => spec.disk,
      Direction: ({ spec }) => spec.direction,
      Phase: phase,
      Transferred: ({ status }) => bytes(status.transferred),
    },
    wide: { Format: ({ spec }) => spec.format, Host: ({ status }) => status.host, Message: trouble },
  },
  Migration: {
    always: {
      VM: ({ spec }) => spec.vm,
      Phase: phase,
      From: ({ status }) => status.source,
      To: ({ spec, status }) => status.target ?? spec.host,
      Downtime: ({ status }) => (status.downtimeMs === undefined ? undefined : `${Math.round(status.downtimeMs)}ms`),
    },
    wide: { Transferred: ({ status }) => bytes(status.transferredBytes), Message: ({ status }) => status.message },
  },
  Host: {
    always: {
      Status: (host) =>
        `${isReady(host) ? 'Ready' : 'NotReady'}${host.spec.unschedulable ? ',SchedulingDisabled' : ''}`,
      CPUs: ({ status }) => status.capacity?.cpus,
      Memory: ({ status }) => bytes(status.capacity?.memory),
      Accelerator: ({ status }) => status.accelerator,
    },
    wide: { Address: ({ status }) => status.address, QEMU: ({ status }) => status.qemuVersion, Message: trouble },
  },
  StoragePool: {
    always: {
      Host: ({ spec }) => spec.host,
      Kind: ({ spec }) => spec.kind,
      Ready: ready,
      Capacity: ({ status }) => bytes(status.capacity),
      Free: ({ status }) => bytes(status.free),
      Default: ({ spec }) => spec.default === true,
    },
    wide: { Path: ({ spec }) => spec.path, Message: trouble },
  },
  Namespace: { always: { Status: phase } },
  ResourceQuota: {
    always: {
      Used: ({ status: { hard = {}, used = {} } }) =>
        Object.entries(hard)
          .map(([measure, limit]) => `${measure}: ${used[measure]}/${limit}`)
          .join(', '),
    },
  },
  Event: {
    always: {
      'Last Seen': ({ lastTimestamp }) => age(lastTimestamp),
      Type: ({ type }) => type,
      Reason: ({ reason }) => reason,
      Object: ({ involvedObject: { kind, name } }) => `${kind.toLowerCase()}/${name}`,
      Message: ({ message }) => message,
    },
    wide: { Source: ({ source }) => source.host ?? source.component, Count: ({ count }) => count },
  },
};

/** How a reply shows objects: as they are, or as the rows of the Table that kubectl prints. */
export interface View {
  /** The JSON text of a list, up to its first item. */
  listStart: string;
  item(json: string): string;
  single(json: string): string;
}

function tableView({ kind }: ResourceType, include: string | undefined): View {
  const { always, wide = {} } = columns[kind] as { always: Record<string, (object: Stored) => Cell>; wide?: object };
  const first = { Name: ({ metadata }: Stored) => metadata.name };
  const last = { Age: ({ metadata }: Stored) => age(metadata.creationTimestamp) };
  const [shown, more] = kind === 'Event' ? [always, { ...wide, ...first }] : [{ ...first, ...always, ...last }, wide];
  const cells = Object.entries<(object: Stored) => Cell>({ ...shown, ...more });
  const definitions = cells.map(([name]) => ({
    name,
    type: 'string',
    format: name === 'Name' ? 'name' : '',
    description: '',
    priority: name in more ? 1 : 0,
  }));
  const listStart = `{"apiVersion":"meta.k8s.io/v1","kind":"Table","columnDefinitions":${JSON.stringify(definitions)},"rows":[`;
  const row = (object: Stored): string => {
    const partial = { apiVersion: 'meta.k8s.io/v1', kind: 'PartialObjectMetadata', metadata: object.metadata };
    return JSON.stringify({
      cells: cells.map(([, cell]) => String(cell(object) ?? '') || '<none>'),
      object: include === 'None' ? undefined : include === 'Object' ? object : partial,
    });
  };
  return {
    listStart,
    item: (json) => row(JSON.parse(json)),
    single(json) {
      const object: Stored = JSON.parse(json);
      return `${listStart}${row(object)}],"metadata":{"resourceVersion":"${object.metadata.resourceVersion}"}}`;
    },
  };
}

export function viewFor(type: ResourceType, request: FastifyRequest, query: Query): View {
  if (request.headers.accept?.includes('as=Table')) return tableView(type, query.text('includeObject'));
  const same = (json: string): string => json;
  return {
    listStart: `{"apiVersion":"${type.apiVersion}","kind":"${type.kind}List","items":[`,
    item: same,
    single: same,
  };
}
