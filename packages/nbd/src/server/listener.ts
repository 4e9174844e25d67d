import { once } from 'node:events';
import { lstat, rm } from 'node:fs/promises';
import { connect, createServer, type Socket } from 'node:net';
import { codeOf, ShoalError } from '@shoal/core/errors';
import type { ListenAddress, Listener } from './types.ts';

const maxSocketPathBytes = 107;

/** Removes a socket that a killed server left behind, and nothing else. */
async function removeIfStale(path: string): Promise<void> {
  if (!(await lstat(path).catch(() => undefined))?.isSocket()) return;
  const probe = connect(path);
  const failure = await once(probe, 'connect').then(() => undefined, codeOf);
  probe.destroy();
  if (failure === 'ECONNREFUSED') await rm(path, { force: true });
}

async function prepare(address: ListenAddress): Promise<ListenAddress> {
  if ('fd' in address) return { fd: address.fd };
  if ('port' in address) return { port: address.port, host: address.host };
  if (Buffer.byteLength(address.path) > maxSocketPathBytes) {
    const message = `the socket path ${address.path} is longer than ${maxSocketPathBytes} bytes`;
    throw new ShoalError('Invalid', 'SOCKET_PATH_TOO_LONG', message, { remedy: 'Choose a shorter one.' });
  }
  await removeIfStale(address.path);
  return { path: address.path };
}

/** Listens, and hands over each connection before anything has been read from it. */
export async function listenOn(
  address: ListenAddress,
  onConnection: (socket: Socket) => void,
  onError: (error: Error) => void,
): Promise<Listener> {
  const server = createServer({ pauseOnConnect: true }, onConnection);
  await once(server.listen(await prepare(address)), 'listening');
  server.on('error', onError);
  const close = (): Promise<void> => new Promise((resolve) => server.close(() => resolve()));
  return { address: server.address(), close, [Symbol.asyncDispose]: close };
}
