import type { Lease } from '@shoal/proto/disk';
import { addKey, pskObject } from './keys.ts';
import type { Qemu } from './qemu.ts';

// In effect for ever: while a disk service is away its requests wait, and the guest sees no error.
const reconnectSeconds = 2 ** 31 - 1;

export interface NbdNode {
  /** The TLS credentials, which QEMU must be given first. None on the disk's own host. */
  object?: { id: string };
  blockdev: object;
}

/** QEMU's description of a connection to a leased disk. */
export function nbdNode(directory: string, name: string, lease: Lease, readOnly: boolean): NbdNode {
  const blockdev = {
    driver: 'nbd',
    'node-name': name,
    export: lease.exportName,
    'read-only': readOnly,
    discard: 'unmap',
    'reconnect-delay': reconnectSeconds,
  };
  if (lease.unixSocket) return { blockdev: { ...blockdev, server: { type: 'unix', path: lease.unixSocket } } };
  const id = `key-${name}`;
  const server = { type: 'inet', host: lease.ip, port: String(lease.port), 'keep-alive': true };
  return {
    object: pskObject(directory, id, { endpoint: 'client', identity: lease.pskIdentity, key: lease.pskKey }),
    blockdev: { ...blockdev, server, 'tls-creds': id },
  };
}

/** The node that a guest's device sits on. It lets the connection beneath be replaced while the guest runs. */
export function frontNode(name: string, connection: string, readOnly: boolean): object {
  return { driver: 'raw', 'node-name': name, file: connection, 'read-only': readOnly, discard: 'unmap' };
}

export async function nodeNames({ monitor }: Qemu): Promise<string[]> {
  const nodes = await monitor.execute<{ 'node-name': string }[]>('query-named-block-nodes', { flat: true });
  return nodes.map((node) => node['node-name']);
}

/** Connects a running QEMU to a disk for writing, unless it has a node of that name. */
export async function addConnection(qemu: Qemu, name: string, lease: Lease, options: object = {}): Promise<void> {
  if ((await nodeNames(qemu)).includes(name)) return;
  const { object, blockdev } = nbdNode(qemu.directory, name, lease, false);
  if (object) await addKey(qemu, object);
  await qemu.monitor.execute('blockdev-add', { ...blockdev, ...options });
}
