// The entry point of a worker that serves some of the connections.
import * as http from 'node:http';
import * as https from 'node:https';
import { flushCompileCache } from 'node:module';
import { Socket } from 'node:net';
import { parentPort, workerData } from 'node:worker_threads';
import type { BlockDevice } from '@shoal/image/device';
import { Grants, idleSocketMs } from './grants.ts';
import { refuseMalformed } from './reply.ts';
import { route } from './routes.ts';
import type { FromThread, ThreadSetup, ToThread } from './types.ts';

const { tls, storageModule }: ThreadSetup = workerData;
const storage: { attachImage(handle: unknown): BlockDevice } = await import(
  storageModule ?? import.meta.resolve('@shoal/image/open')
);

// The next thread then starts without compiling.
flushCompileCache();

const report = (message: FromThread): void => parentPort?.postMessage(message);
const grants = new Grants(storage.attachImage, report);

// Node's limits would cut off slow bodies and idle connections. The socket's own timeout takes their place.
const limits = { requestTimeout: 0, keepAliveTimeout: 0, requireHostHeader: false };
const ciphers = 'TLS_AES_128_GCM_SHA256:TLS_AES_256_GCM_SHA384:TLS_CHACHA20_POLY1305_SHA256:ECDHE+AESGCM';
const server = tls ? https.createServer({ ...limits, ...tls, ciphers }) : http.createServer(limits);
server.timeout = idleSocketMs;
server.on('request', (request, response) => void route(request, response, grants));
server.on('clientError', refuseMalformed);

parentPort?.on('message', (message: ToThread) => {
  switch (message.type) {
    case 'connection': {
      const socket = new Socket({ fd: message.fd, readable: true, writable: true, allowHalfOpen: true });
      socket.on('close', () => report({ type: 'disconnected' }));
      return void server.emit('connection', socket);
    }
    case 'grant':
      return grants.add(message.ticket, message.counters);
    case 'revoke':
      grants.revoke(message.id, message.reason);
      return report({ type: 'revoked', id: message.id });
    case 'certificate':
      return (server as https.Server).setSecureContext({ ...message.tls, ciphers });
    case 'stop':
      grants.revokeAll('The server is stopping');
      return process.exit();
  }
});
