import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createImage, type ImageFormat } from '@shoal/image';
import { connectNbd } from '../client/client.ts';
import { noSuchExport } from '../exports/files.ts';
import { Meter } from '../server/meter.ts';
import { createNbdServer } from '../server/server.ts';
import type { ServerOptions } from '../server/types.ts';
import { FaultyImage, faultyStorage } from './faulty-storage.ts';

export const MiB = 2 ** 20;

/** A server in this process, on a Unix socket with optional TLS-PSK. Its disks take faults unless `faults` is off. */
export async function startRig({ faults = true, ...options }: Partial<ServerOptions> & { faults?: boolean } = {}) {
  const directory = mkdtempSync(join(tmpdir(), 'shoal-nbd-test-'));
  const path = join(directory, 'socket');
  const psk = { identity: 'alice', key: randomBytes(32) };
  const disks = new Map<string, FaultyImage & { meter: Meter; users: number; shownReadOnly?: boolean }>();
  const errors: string[] = [];
  const hooks = { beforeOpen: async () => {} };
  const server = createNbdServer({
    exports: {
      list: () => [...disks.keys()].map((name) => ({ name })),
      async open(name) {
        const disk = disks.get(name);
        if (!disk) throw noSuchExport(name);
        await hooks.beforeOpen();
        disk.users++;
        const image = faults ? disk : disk.image;
        return { name, image, meter: disk.meter, readOnly: disk.shownReadOnly, release: () => void disk.users-- };
      },
    },
    storageModule: faults ? faultyStorage : undefined,
    onError: (error) => errors.push(error.message),
    ...options,
  });
  const credentials = { keyOf: (identity: string) => (identity === psk.identity ? psk.key : undefined) };
  await server.listen({ path, label: 'rig', tls: { mode: 'on', credentials } });
  return {
    server,
    directory,
    path,
    psk,
    credentials,
    errors,
    hooks,
    addDisk(size = 4 * MiB, format: ImageFormat = 'raw') {
      const name = `disk-${disks.size}`;
      const image = createImage(join(directory, name), { format, size });
      const disk = Object.assign(new FaultyImage(image), {
        name,
        meter: new Meter(),
        users: 0,
        shownReadOnly: false,
        connect: (tls = false) => connectNbd({ path, exportName: name, tls: tls ? psk : undefined }),
      });
      disks.set(name, disk);
      return disk;
    },
    async [Symbol.asyncDispose]() {
      await server.close();
      for (const { image } of disks.values()) image.close();
      rmSync(directory, { recursive: true });
    },
  };
}
