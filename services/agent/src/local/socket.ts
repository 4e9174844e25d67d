import { once } from 'node:events';
import { chmodSync, chownSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { dirname, join } from 'node:path';
import { explain, ShoalError } from '@shoal/core';
import type { OpenAs } from '@shoal/resources';
import { peerCredentials } from '@shoal/sys/credentials';
import { ownerIdsIfKnown } from '@shoal/vmctl/daemon/accounts';
import { guestOperations, isGuestOperation } from '@shoal/vmctl/daemon/guest-operations';
import { notPermitted } from '@shoal/vmctl/daemon/lookup';
import type { Handlers, HostOperations, Io } from '@shoal/vmctl/operations';
import { serveConnection } from './connection.ts';
import type { Daemon } from './daemon.ts';

const limits = { connectionsPerUser: 64, userRequestBytes: 2 ** 16, rootRequestBytes: 64 * 2 ** 20 };

const hostOperations: Handlers<keyof HostOperations, Daemon> = {
  load: async (...call) => (await import('./configure.ts')).load(...call),
  reload: async (...call) => (await import('./configure.ts')).reload(...call),
  reset: async (...call) => (await import('./configure.ts')).reset(...call),
  log: async (daemon, { verbose }) => void daemon.setVerbose(verbose),
  send: async (...call) => (await import('./send.ts')).send(...call),
  receive: async (...call) => (await import('./receive.ts')).receive(...call),
};

async function perform(
  daemon: Daemon,
  caller: OpenAs | undefined,
  operation: string,
  request: unknown,
  io: Io,
): Promise<unknown> {
  if (isGuestOperation(operation)) {
    if (caller) (await import('./requests.ts')).checkRequest(operation, request);
    return guestOperations[operation]({ ...daemon, caller }, request as never, io);
  }
  if (!Object.hasOwn(hostOperations, operation)) throw new ShoalError('BadRequest', 'BAD_REQUEST', 'unknown operation');
  if (caller) throw notPermitted(`only root can ${operation}`);
  return hostOperations[operation as keyof HostOperations](daemon, request as never, io);
}

/** Only root, or the user that the agent runs as, can connect until `grantSocket` says otherwise. */
export async function serveSocket(daemon: Daemon, path: string): Promise<Disposable> {
  const { log } = daemon.agent;
  const open = new Map<Socket, number>();
  const server = createServer((socket) => {
    const peer = peerCredentials(Object(socket)._handle.fd);
    const caller = peer.uid === 0 || peer.uid === process.getuid?.() ? undefined : peer;
    if (caller && [...open.values()].filter((uid) => uid === caller.uid).length >= limits.connectionsPerUser) {
      return void socket.destroy();
    }
    open.set(socket, peer.uid);
    socket.on('close', () => open.delete(socket));
    void serveConnection(
      socket,
      caller ? limits.userRequestBytes : limits.rootRequestBytes,
      async (operation, request, io) => {
        // The api's audit log sees only this host, so who asked is recorded here.
        const entry = {
          uid: peer.uid,
          operation: operation.slice(0, 16),
          vm: `${Object(request).target ?? ''}`.slice(0, 253),
        };
        const level = operation === 'status' ? 'debug' : 'info';
        try {
          const result = await perform(daemon, caller, operation, request, io);
          log[level](entry, 'vmctl');
          return result;
        } catch (error) {
          log[level]({ ...entry, failure: explain(error) }, 'vmctl');
          throw error;
        }
      },
    );
  });

  // Made out of everybody's reach, so that it is never open with the umask's mode.
  mkdirSync(dirname(path), { recursive: true });
  const nursery = mkdtempSync(`${dirname(path)}/.`);
  try {
    await once(server.listen(join(nursery, 's')), 'listening');
    chmodSync(join(nursery, 's'), 0o600);
    renameSync(join(nursery, 's'), path);
  } finally {
    rmSync(nursery, { recursive: true, force: true });
  }
  return {
    [Symbol.dispose]() {
      rmSync(path, { force: true });
      server.close();
      for (const socket of open.keys()) socket.destroy();
    },
  };
}

/** As with vmd, the socket's mode decides who may connect. The default is root and the group wheel. */
export async function grantSocket(path: string, owner = ':wheel'): Promise<void> {
  if (process.getuid?.() !== 0) return;
  const { uid = 0, gid } = (await ownerIdsIfKnown(owner)) ?? {};
  chownSync(path, uid, gid ?? 0);
  chmodSync(path, gid === undefined ? 0o600 : 0o660);
}
