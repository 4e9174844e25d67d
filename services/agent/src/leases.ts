import { DisksDefinition, type Lease } from '@shoal/proto/disk';
import type { PlacedDisk } from '@shoal/resources';
import type { Agent } from './agent.ts';

/** Asking again is harmless, and gives the disk's present size. */
export function acquire({ peers, signal }: Agent, namespace: string, disk: PlacedDisk): Promise<Lease> {
  const { name, uid, epoch, host, address } = disk;
  const service = peers.client(DisksDefinition, { role: 'host', host }, address);
  return service.acquire({ namespace, name, uid, epoch }, { signal, timeoutMs: 15_000 });
}
