import { join } from 'node:path';
import { run } from '@shoal/core';
import { cached } from '@shoal/lab/cache';

/** The mirror from which this machine's own apt takes Debian. */
async function systemMirror() {
  const targets = ['indextargets', '--no-release-info', '--format', '$(REPO_URI)'];
  const [mirror] = (await run('apt-get', [...targets, 'Release: bookworm', 'Component: main'])).split('\n');
  if (!mirror) throw new Error("apt's sources name no mirror of Debian bookworm");
  return mirror.replace(/\/$/, '');
}

/** A Debian root as a tar file. It has the image's packages already, so that building on it needs no network. */
export async function baseImage() {
  const directory = await cached('container-base-1', async (into) => {
    await run('mmdebstrap', [
      '--variant=apt',
      '--include=ca-certificates,iproute2,nftables,qemu-system-x86,xz-utils',
      '--dpkgopt=force-unsafe-io',
      ...['doc', 'man', 'locale'].map((name) => `--dpkgopt=path-exclude=/usr/share/${name}/*`),
      ...['bookworm', join(into, 'base.tar'), await systemMirror()],
    ]);
  });
  return join(directory, 'base.tar');
}
