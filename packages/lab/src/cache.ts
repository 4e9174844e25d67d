import { existsSync } from 'node:fs';
import { chmod, mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';

const systemCache = '/var/cache/shoal';

export const isRoot: boolean = process.getuid?.() === 0;

/**
 * A directory that `fill` makes once. It appears whole or not at all, so that several processes may ask at once.
 * Root's cache is readable by all: Postgres runs from it as another user, and plain users save a download.
 */
export async function cached(name: string, fill: (directory: string) => Promise<void>): Promise<string> {
  const own = isRoot ? systemCache : join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'shoal');
  const found = [own, systemCache].map((cache) => join(cache, name)).find((path) => existsSync(path));
  if (found) return found;

  if (await mkdir(own, { recursive: true })) await chmod(own, 0o755);
  const path = join(own, name);
  const partial = await mkdtemp(`${path}.partial-`);
  try {
    await chmod(partial, 0o755);
    await fill(partial);
    await rename(partial, path).catch((error: unknown) => {
      if (!existsSync(path)) throw error;
    });
  } finally {
    await rm(partial, { recursive: true, force: true });
  }
  return path;
}
