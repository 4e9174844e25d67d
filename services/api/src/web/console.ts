import { readdir, readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { ShoalError } from '@shoal/core';
import { packageRoot } from '@shoal/core/version';
import type { FastifyPluginAsync, FastifyReply } from 'fastify';

const directory = join(packageRoot, 'dist/web');
const mediaTypes: Record<string, string> = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
};

const policy = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  // The VNC client draws its cursor and JPEG updates from data URLs.
  "img-src 'self' data:",
  // Disk data goes straight to the disk's host.
  "connect-src 'self' https://*:*/images/",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

async function send(reply: FastifyReply, name: string): Promise<FastifyReply> {
  const built = await readdir(directory).catch((): string[] => []);
  if (!built.includes(name)) {
    const remedy = built.length === 0 ? 'In a checkout, `npm run setup` builds the console.' : undefined;
    throw new ShoalError('NotFound', 'NO_SUCH_ROUTE', 'There is no such page', { remedy });
  }
  return reply
    .headers({ 'content-security-policy': policy, 'referrer-policy': 'no-referrer' })
    .header('cache-control', /-[A-Z\d]{8}\.js$/.test(name) ? 'max-age=31536000, immutable' : 'no-cache')
    .type(`${mediaTypes[extname(name)] ?? 'text/plain'}; charset=utf-8`)
    .send(await readFile(join(directory, name)));
}

/** The browser console's files. They hold no secret: the page signs in like any other client. */
export const webConsole: FastifyPluginAsync = async (app) => {
  const config = { permission: 'public' } as const;
  app.get('/', { config }, (_request, reply) => send(reply, 'index.html'));
  app.get<{ Params: { name: string } }>('/console/:name', { config }, ({ params }, reply) => send(reply, params.name));
};
