// Reaching into a network namespace that a test has made.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { exec } from '../paths.ts';

/** A URL on this loopback for the api in a namespace, as `kubectl port-forward` gives. */
export async function forwardApi(namespace: string) {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const command = [`--net=${namespace}`, process.execPath, join(import.meta.dirname, 'relay.ts'), '8443'];
  const relay = spawn('nsenter', command, { stdio: ['pipe', 'ignore', 'inherit', Object(server)._handle.fd] });
  server.close();
  return { url: `https://127.0.0.1:${port}`, [Symbol.dispose]: () => void relay.kill() };
}

export async function answers(namespace: string, url: string) {
  const curl = ['curl', '--fail', '--silent', '--noproxy', '*', '--max-time', '5', url];
  return (await exec('nsenter', [`--net=${namespace}`, ...curl])).code === 0;
}
