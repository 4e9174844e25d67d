import { createHash } from 'node:crypto';
import { connectNbd, type NbdClient } from '@shoal/nbd/client/client';
import type { PlacedDisk } from '@shoal/resources';
import type { Agent } from '../agent.ts';
import { acquire } from '../leases.ts';
import { namespace } from './store.ts';

const blockBytes = 2 ** 16;
const readBytes = 2 ** 22;
const zeroes = Buffer.alloc(blockBytes);

/** Of what a guest sees. Blocks of zeroes are left out, so a copy matches whatever it has made of the holes. */
export async function contentDigest(
  disk: Pick<NbdClient, 'size' | 'extents' | 'read'>,
  signal: AbortSignal,
): Promise<string> {
  const hash = createHash('sha256').update(`${disk.size}\n`);
  const buffer = Buffer.alloc(readBytes);
  let done = 0;
  for await (const { offset, length, zero } of disk.extents()) {
    if (zero) continue;
    const end = Math.min(disk.size, Math.ceil((offset + length) / blockBytes) * blockBytes);
    for (done = Math.max(done, offset - (offset % blockBytes)); done < end; ) {
      signal.throwIfAborted();
      const data = buffer.subarray(0, Math.min(readBytes, end - done));
      await disk.read(done, data);
      for (let at = 0; at < data.length; at += blockBytes) {
        const block = data.subarray(at, at + blockBytes);
        if (!block.equals(zeroes.subarray(0, block.length))) hash.update(`${done + at}\n`).update(block);
      }
      done += data.length;
    }
  }
  return hash.digest('hex');
}

/** Reads through the guest's own lease, so no other writer can come between this and the guest. */
export async function diskDigest(agent: Agent, disk: PlacedDisk, signal: AbortSignal): Promise<string> {
  const { unixSocket, ip, port, exportName, pskIdentity, pskKey } = await acquire(agent, namespace, disk);
  const where = unixSocket ? { path: unixSocket } : { host: ip, port, tls: { identity: pskIdentity, key: pskKey } };
  await using client = await connectNbd({ ...where, exportName }, { signal });
  return await contentDigest(client, signal);
}
