import { DisksDefinition, type Lease } from '@shoal/proto/disk';
import type { PlacedDisk } from '@shoal/resources';
import type { Agent } from './agent.ts';

/** `renew` asks whether a lease in use still holds, and for the disk's present size. It needs no api. */
export function acquire(
  { peers, signal }: Agent,
  namespace: string,
  disk: PlacedDisk,
  { renew = false } = {},
): Promise<Lease> {
  const { name, uid, epoch, host, address } = disk;
  const service = peers.client(DisksDefinition, { role: 'host', host }, address);
  return service.acquire({ namespace, name, uid, epoch, renew }, { signal, timeoutMs: 15_000 });
}
