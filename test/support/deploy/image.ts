import { join } from 'node:path';
import { run } from '@shoal/core';
import { cached } from '@shoal/lab/cache';

/** A Debian root as a tar file. It has the image's packages already, so that building on it needs no network. */
export async function baseImage() {
  const directory = await cached('container-base-1', async (into) => {
    await run('mmdebstrap', [
      '--variant=apt',
      '--include=ca-certificates,iproute2,nftables,qemu-system-x86,xz-utils',
      '--dpkgopt=force-unsafe-io',
      ...['doc', 'man', 'locale'].map((name) => `--dpkgopt=path-exclude=/usr/share/${name}/*`),
      ...['bookworm', join(into, 'base.tar'), 'http://deb.debian.org/debian'],
    ]);
  });
  return join(directory, 'base.tar');
}
