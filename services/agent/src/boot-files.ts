import { closeSync, constants, createReadStream, createWriteStream, fstatSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { ShoalError } from '@shoal/core';
import type { VmSpec } from '@shoal/resources';
import { openAs } from '@shoal/sys/credentials';

const largestBytes = 256 * 2 ** 20;

/**
 * QEMU would open boot files with the agent's rights. With `boot.openAs` they are read with that user's, and QEMU is
 * given the bytes in its own directory.
 */
export async function withPermittedBootFiles(spec: VmSpec, directory: string): Promise<VmSpec> {
  const user = spec.boot?.openAs;
  if (!user) return spec;
  const boot = { ...spec.boot };
  for (const role of ['kernel', 'initrd', 'firmware'] as const) {
    const path = boot[role];
    if (path === undefined) continue;
    const fd = openAs(user, path, constants.O_RDONLY | constants.O_NONBLOCK);
    const stat = fstatSync(fd);
    if (!stat.isFile() || stat.size === 0 || stat.size > largestBytes) {
      closeSync(fd);
      throw new ShoalError('Invalid', 'BAD_BOOT_FILE', `${path} must be a file of at most 256 MiB, and not empty`);
    }
    boot[role] = join(directory, role);
    await pipeline(createReadStream('', { fd, end: stat.size - 1 }), createWriteStream(boot[role], { mode: 0o600 }));
  }
  return { ...spec, boot };
}
