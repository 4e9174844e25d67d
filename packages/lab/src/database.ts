import { once } from 'node:events';
import { mkdirSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { ShoalError } from '@shoal/core';
import type { Layout } from './layout.ts';

/**
 * The control plane's namespace has no route to a database outside it, so the supervisor carries its
 * connections from a Unix socket. Returns the URL to use inside.
 */
export async function relayDatabase(
  layout: Layout,
  databaseUrl: string,
  cleanup: AsyncDisposableStack,
): Promise<string> {
  const url = URL.parse(databaseUrl);
  if (!url) {
    throw new ShoalError('Invalid', 'BAD_SETTING', 'DATABASE_URL is not a URL', {
      remedy: 'Write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE.',
    });
  }
  const host = url.searchParams.get('host') ?? decodeURIComponent(url.hostname).replace(/^\[|\]$/g, '');
  if (host.startsWith('/')) return databaseUrl;
  const port = Number(url.searchParams.get('port') || url.port || 5432);

  const directory = join(layout.runtime, 'relay');
  rmSync(directory, { recursive: true, force: true });
  mkdirSync(directory, { mode: 0o700 });
  const server = createServer((inside) => pipeline(inside, connect({ host, port, noDelay: true }), inside, () => {}));
  await once(server.listen(join(directory, `.s.PGSQL.${port}`)), 'listening');
  cleanup.defer(() => void server.close());
  url.searchParams.set('host', directory);
  return url.href;
}
