// Real disk services and a real api on loopback, without guests. The test plays the scheduler and the agents.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, ftruncateSync, openSync, readFileSync, writeSync } from 'node:fs';
import { request } from 'node:https';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Draft } from '@shoal/client';
import { run } from '@shoal/core';
import { Ports } from '@shoal/lab/ports';
import { connectNbd } from '@shoal/nbd';
import { ensureAuthority, issue, writeTlsDirectory } from '@shoal/pki/authority';
import { DisksDefinition, type Lease } from '@shoal/proto/disk';
import type { Disk, ImageTransfer } from '@shoal/resources';
import { Inventory, loadTls, Peers } from '@shoal/service';
import { startControlPlane } from './control-plane.ts';
import { exec, scratch, shoalBin } from './paths.ts';

export const MiB = 2 ** 20;

export type Storage = Awaited<ReturnType<typeof startStorage>>;

/** A raw image of zeroes with random data in each `[offset, length]`. */
export function sparseImage(path: string, size: number, ...ranges: [number, number][]) {
  const fd = openSync(path, 'w');
  ftruncateSync(fd, size);
  for (const [offset, length] of ranges) writeSync(fd, randomBytes(length), 0, length, offset);
  closeSync(fd);
  return path;
}

export async function sameContent(a: string, b: string) {
  return (await exec('qemu-img', ['compare', '-U', a, b])).code === 0;
}

export async function qemuImg(...args: string[]) {
  await run('qemu-img', args);
}

export function nbdOf({ ip, port, exportName, pskIdentity, pskKey }: Lease) {
  return connectNbd({ host: ip, port, exportName, tls: { identity: pskIdentity, key: pskKey } });
}

export async function readAt(lease: Lease, offset: number, length: number) {
  await using nbd = await nbdOf(lease);
  const bytes = Buffer.alloc(length);
  await nbd.read(offset, bytes);
  return bytes;
}

export async function startStorage(hosts = ['h1'], env: Record<string, string> = {}) {
  await using undo = new AsyncDisposableStack();
  const directory = undo.use(scratch());
  const plane = undo.use(await startControlPlane());
  const { client } = plane;
  const ca = await ensureAuthority(dirname(plane.env.SHOAL_CA));
  const ports = undo.use(new Ports({}));
  const address = (purpose: string) => `127.0.0.1:${ports.chosen[purpose] ?? ports.reserve(purpose)}`;
  const peersOf = async (identity: Parameters<typeof issue>[1], name: string) => {
    const pair = await issue(ca, identity, ['127.0.0.1']);
    await writeTlsDirectory(directory.file(name), ca.cert, pair);
    return undo.use(new Peers(await loadTls(directory.file(name))));
  };
  const scheduler = Inventory.connect(await peersOf({ role: 'scheduler' }, 'scheduler'), plane.grpcAddress());
  const agents = new Map<string, Peers>();
  for (const host of new Set([...hosts, 'h2'])) agents.set(host, await peersOf({ role: 'host', host }, `${host}-tls`));
  const running = new Map<string, ChildProcess>();
  const log = (host = 'h1') => readFileSync(directory.file(`${host}.log`), 'utf8');

  /** Does not wait: without the api a service serves, but never becomes ready. */
  function launch(host = 'h1') {
    const settings = {
      api: plane.grpcAddress(),
      address: '127.0.0.1',
      'tls-dir': directory.file(`${host}-tls`),
      'state-dir': directory.file(`${host} state`),
      'run-dir': directory.file(`${host}-run`),
      'pool-dir': directory.file(`${host}, pool`),
      'default-pool': host === 'h1',
      ...Object.fromEntries(
        ['listen', 'nbd-listen', 'transfer-listen', 'health-listen'].map((flag) => [flag, address(host + flag)]),
      ),
    };
    const output = openSync(directory.file(`${host}.log`), 'a');
    const args = ['serve', 'disk', ...Object.entries(settings).map(([flag, value]) => `--${flag}=${value}`)];
    running.set(host, spawn(shoalBin, args, { env: { ...process.env, ...env }, stdio: ['ignore', output, output] }));
    closeSync(output);
  }

  async function start(host = 'h1') {
    launch(host);
    while (!(await fetch(`http://${address(`${host}health-listen`)}/readyz`).catch(() => undefined))?.ok) {
      if (running.get(host)!.exitCode !== null) throw new Error(`${host} did not start: ${log(host)}`);
      await sleep(30);
    }
  }

  async function kill(host = 'h1', signal: NodeJS.Signals = 'SIGKILL') {
    const child = running.get(host)!;
    running.delete(host);
    if (child.kill(signal)) await once(child, 'exit');
  }
  undo.defer(async () => void (await Promise.all([...running.keys()].map((host) => kill(host)))));
  // A test process that is cut short disposes of nothing.
  const killAtExit = () => running.forEach((child) => void child.kill('SIGKILL'));
  process.once('exit', killAtExit);
  undo.defer(() => void process.off('exit', killAtExit));
  await Promise.all(hosts.map((host) => start(host)));

  async function until<K extends 'Disk' | 'ImageTransfer' | 'StoragePool'>(
    kind: K,
    name: string,
    done: Parameters<typeof client.waitFor<K>>[2],
  ) {
    return (await client.waitFor(kind, name, done, { signal: AbortSignal.timeout(60_000) }).catch(async (cause) => {
      const status = (await client.get(kind, name).catch(() => undefined))?.status;
      throw new Error(`${kind} ${name} is stuck: ${JSON.stringify(status)}\n${hosts.map(log).join('').slice(-2000)}`, {
        cause,
      });
    }))!;
  }
  const diskIn = (name: string, phase: Disk['status']['phase']) =>
    until(
      'Disk',
      name,
      (disk) => disk?.status.phase === phase && disk.status.observedGeneration === disk.metadata.generation,
    );
  const transferIn = (name: string, phase: ImageTransfer['status']['phase']) =>
    until('ImageTransfer', name, (transfer) => transfer?.status.phase === phase);
  const setStatus = async (name: string, status: object) => scheduler.patch(await client.get('Disk', name), { status });

  async function acquire(name: string, epoch: number, { from = 'h2', at = 'h1', uid = '', renew = false } = {}) {
    const disks = agents.get(from)!.client(DisksDefinition, { role: 'host', host: at }, address(`${at}listen`));
    return disks.acquire({
      namespace: 'default',
      name,
      uid: uid || (await client.get('Disk', name)).metadata.uid,
      epoch,
      renew,
    });
  }

  /** Writes an attachment in place of the others, or beside them for a reader. Returns its epoch. */
  async function attach(name: string, { readOnly = false, epoch = 0, hosts = ['h1', 'h2'] } = {}) {
    const { status } = await client.get('Disk', name);
    epoch ||= (status.epoch ?? 0) + 1;
    const others = readOnly ? (status.attachments ?? []) : [];
    await setStatus(name, {
      epoch,
      attachments: [...others, { vm: 'vm', vmUid: randomUUID(), run: 1, epoch, readOnly, hosts }],
    });
    return epoch;
  }

  /** One request to a transfer's URL. */
  function http(
    url: string,
    method: string,
    { body, headers }: { body?: Buffer | string; headers?: Record<string, string> } = {},
  ) {
    return new Promise<{ status: number; body: Buffer; text: string }>((resolve, reject) => {
      const sent = request(url, { method, headers, ca: ca.cert, agent: false }, async (response) => {
        const bytes = Buffer.concat(await response.toArray());
        resolve({ status: response.statusCode!, body: bytes, text: bytes.toString('utf8', 0, 1000) });
      });
      sent.on('error', reject).end(body);
    });
  }

  const cleanup = undo.move();
  return {
    plane,
    client,
    env: plane.env,
    file: directory.file,
    shoal: (...args: string[]) => exec(shoalBin, args, { env: plane.env }),
    launch,
    start,
    kill,
    log,
    pid: (host = 'h1') => running.get(host)!.pid!,
    /** The most resident memory that a service has taken, in MiB. */
    peakMemory: (host = 'h1') =>
      Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${running.get(host)!.pid}/status`, 'utf8'))![1]) / 1024,
    until,
    diskIn,
    transferIn,
    scheduler,
    setStatus,
    /** Writes as h1's service would. */
    setTransferStatus: async (name: string, status: object) =>
      Inventory.connect(agents.get('h1')!, plane.grpcAddress()).patch(await client.get('ImageTransfer', name), {
        status,
      }),
    acquire,
    attach,
    http,
    lease: async (name: string, options = {}) => acquire(name, await attach(name, options)),
    detach: (name: string) => setStatus(name, { attachments: null }),
    /** The file of a disk in its host's File pool. */
    volumeOf: ({ metadata, status }: Disk, host = 'h1') =>
      directory.file(`${host}, pool/${metadata.uid}.${status.format}`),
    recordOf: ({ metadata }: Disk, host = 'h1') => directory.file(`${host} state/disk/volumes/${metadata.uid}.json`),

    async createDisk(name: string, spec: Draft<'Disk'>['spec'], phase: Disk['status']['phase'] = 'Ready') {
      await client.create('Disk', { metadata: { name }, spec });
      return diskIn(name, phase);
    },
    async deleteDisk(name: string) {
      await client.delete('Disk', name);
      await until('Disk', name, (disk) => !disk);
    },
    async createPool(name: string, path: string, kind: 'File' | 'Block') {
      await client.create('StoragePool', { metadata: { name }, spec: { host: 'h1', path, kind } });
      return until('StoragePool', name, (pool) => Boolean(pool?.status.conditions?.length));
    },
    /** Starts a transfer and waits for its URL. */
    async transfer(disk: string, spec: Draft<'ImageTransfer'>['spec'] = {}) {
      const { name } = (
        await client.create('ImageTransfer', { metadata: { generateName: 't-' }, spec: { disk, ...spec } })
      ).metadata;
      const url = (await transferIn(name, 'Transferring')).status.transferUrl!;
      const change = (spec: object) => client.patch('ImageTransfer', name, { spec });
      return {
        name,
        url,
        change,
        put: (offset: number, body: Buffer, query = '') =>
          http(url + query, 'PUT', { body, headers: { 'content-range': `bytes ${offset}-*/*` } }),
        /** Returns its last status. */
        async end(action: 'Finalize' | 'Cancel' = 'Finalize') {
          await change({ action });
          return (await until('ImageTransfer', name, (now) => /Succeeded|Failed|Cancelled/.test(now!.status.phase!)))
            .status;
        },
      };
    },
    [Symbol.asyncDispose]: () => cleanup.disposeAsync(),
  };
}
