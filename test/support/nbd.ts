import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, existsSync, ftruncateSync, mkdirSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { run } from '@shoal/core';
import { scratch, shoalBin } from './paths.ts';

export const MiB = 2 ** 20;

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

const programs = {
  shoal: (pidfile: string) => [shoalBin, 'nbd', '-P', pidfile],
  nbdkit: (pidfile: string) => ['nbdkit', '-f', '-P', pidfile],
  'qemu-nbd': (pidfile: string) => ['qemu-nbd', '-t', `--pid-file=${pidfile}`],
};

/** Starts an NBD server, and returns once it listens. */
export async function startServer(
  kind: keyof typeof programs,
  args: string[],
  { env = {}, wrapper = [] }: { env?: Record<string, string>; wrapper?: string[] } = {},
) {
  using directory = scratch();
  const [program, ...words] = [...wrapper, ...programs[kind](directory.file('pid')), ...args];
  const child = spawn(program!, words, { env: { ...process.env, ...env }, stdio: ['ignore', 'ignore', 'pipe'] });
  const exited = once(child, 'exit');
  let log = '';
  child.stderr.on('data', (text) => {
    log += text;
  });
  while (!existsSync(directory.file('pid'))) {
    if (child.exitCode !== null) throw new Error(`${kind} did not start: ${log}`);
    await sleep(10);
  }
  const stop = async (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return (await exited)[0] as number | null;
  };
  return { pid: child.pid!, log: () => log, stop, [Symbol.asyncDispose]: async () => void (await stop()) };
}

/** The same on a free loopback port. */
export async function startTcpServer(...[kind, args, options]: Parameters<typeof startServer>) {
  const port = await freePort();
  const bind = kind === 'qemu-nbd' ? '-b' : '-i';
  const server = await startServer(kind, ['-p', String(port), bind, '127.0.0.1', ...args], options);
  return { ...server, port, uri: `nbd://127.0.0.1:${port}` };
}

/** Writes `keys.psk`, the name that QEMU expects, with a key for each user. */
export function makePskFile(directory: string, ...users: string[]): string {
  const path = join(directory, 'keys.psk');
  writeFileSync(path, users.map((user) => `${user}:${randomBytes(32).toString('hex')}\n`).join(''));
  return path;
}

/** Makes a CA with GnuTLS's certtool. `issue` fills a directory as nbdkit and libnbd expect it. */
export async function makeAuthority(home: string) {
  mkdirSync(home, { recursive: true });
  const [caKey, caCert] = [join(home, 'ca-key.pem'), join(home, 'ca-cert.pem')];
  const newKey = (path: string) => run('certtool', ['--generate-privkey', '--key-type=ecdsa', '--outfile', path]);
  const certtool = (template: string, ...args: string[]) => {
    writeFileSync(join(home, 'template'), template);
    return run('certtool', ['--template', join(home, 'template'), ...args]);
  };
  const signed = ['--load-ca-certificate', caCert, '--load-ca-privkey', caKey];
  await newKey(caKey);
  const ca = await certtool('cn = Test CA\nca\ncert_signing_key\ncrl_signing_key', '-s', '--load-privkey', caKey);
  writeFileSync(caCert, ca);
  return {
    async issue(directory: string, side: 'server' | 'client', name = 'localhost') {
      mkdirSync(directory, { recursive: true });
      const key = join(directory, `${side}-key.pem`);
      const names = side === 'server' ? `dns_name = ${name}\nip_address = 127.0.0.1` : '';
      await newKey(key);
      const template = `cn = ${name}\ntls_www_${side}\nsigning_key\n${names}`;
      writeFileSync(
        join(directory, `${side}-cert.pem`),
        await certtool(template, '-c', '--load-privkey', key, ...signed),
      );
      writeFileSync(join(directory, 'ca-cert.pem'), ca);
      return directory;
    },
    revoke: (certificate: string) =>
      certtool('crl_next_update = 30\ncrl_number = 1', '--generate-crl', '--load-certificate', certificate, ...signed),
  };
}

/**
 * Runs a program as a plain user whose home is `home`, where it then finds its certificates. fio has no other way
 * to be given any.
 */
export const asUserIn = (home: string) => ['unshare', '--user', '--map-user=1000', 'env', `HOME=${home}`];

export interface FioSide {
  iops: number;
  bw_bytes: number;
  io_bytes: number;
  clat_ns: { percentile?: Record<string, number> };
}

/** Runs one fio job against an NBD URI. A failed verification throws. */
export async function fio(uri: string, args: string[], wrapper: string[] = []) {
  const common = ['--name=job', '--thread', '--ioengine=nbd', `--uri=${uri}`, '--verify_state_save=0'];
  const [program, ...words] = [...wrapper, 'fio', '--output-format=json', ...common, ...args];
  const output = await run(program!, words);
  return JSON.parse(output.slice(output.indexOf('{'))).jobs[0] as { error: number; read: FioSide; write: FioSide };
}

/** Runs Python in libnbd's shell, where `h` is a new handle, and returns what it printed. */
export async function nbdsh(script: string): Promise<string> {
  return (await run('/usr/bin/python3', ['-m', 'nbd', '-c', `h.set_uri_allow_local_file(True)\n${script}`])).trim();
}

/** Writes 8 MiB: data, a hole, written zeroes, data, and a hole again. */
export function makeSparseFile(path: string): Buffer {
  const content = Buffer.concat([randomBytes(MiB), Buffer.alloc(3 * MiB), randomBytes(MiB)], 8 * MiB);
  const fd = openSync(path, 'w');
  ftruncateSync(fd, content.length);
  writeSync(fd, content, 0, MiB, 0);
  writeSync(fd, content, 3 * MiB, 2 * MiB, 3 * MiB);
  closeSync(fd);
  return content;
}
