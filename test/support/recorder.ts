import { closeSync, existsSync, fstatSync, openSync, readFileSync, readSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { debianFiles } from '@shoal/lab/guest/debian';
import { buildInitramfs, virtioModules } from '@shoal/lab/guest/initramfs';
import { hostNames } from '@shoal/lab/layout';
import type { Draft } from '@shoal/resources';
import { expect, vi } from 'vitest';
import type { Cluster } from './cluster.ts';
import { guestFiles } from './guest.ts';

export type Recorder = Awaited<ReturnType<typeof startRecorder>>;

/** Follows the serial log that one host keeps of a VM. It holds the file open, so a last line survives its removal. */
class Tail {
  readonly #path: string;
  #open: { fd: number; offset: number; partial: string } | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  lines(): string[] {
    const lines = this.#read();
    const inode = statSync(this.#path, { throwIfNoEntry: false })?.ino;
    if (this.#open && fstatSync(this.#open.fd).ino !== inode) this.close();
    if (!this.#open && existsSync(this.#path)) this.#open = { fd: openSync(this.#path, 'r'), offset: 0, partial: '' };
    return lines;
  }

  close(): void {
    if (this.#open) closeSync(this.#open.fd);
    this.#open = undefined;
  }

  #read(): string[] {
    const file = this.#open;
    if (!file) return [];
    const { size } = fstatSync(file.fd);
    if (size < file.offset) file.offset = 0;
    const data = Buffer.alloc(size - file.offset);
    file.offset += readSync(file.fd, data, 0, data.length, file.offset);
    const lines = (file.partial + data.toString('latin1')).split('\n');
    file.partial = lines.pop()!;
    return lines;
  }
}

/**
 * Starts a VM that writes numbered, flushed records to a disk of the same name, and collects what it acknowledges.
 * That is read from the hosts' own files, so nothing is missed while a host is cut off or the api is down.
 */
export async function startRecorder(
  cluster: Cluster,
  name: string,
  pool: string,
  spec: Draft<'VirtualMachine'>['spec'] = {},
) {
  const { client, layout } = cluster;
  const { kernel, cmdline } = await guestFiles();
  const initrd = cluster.file(`${name}.initrd`);
  const init = readFileSync(join(import.meta.dirname, 'recorder.sh'), 'utf8');
  writeFileSync(initrd, await buildInitramfs(await debianFiles(), virtioModules, { init }));
  await client.create('Disk', { metadata: { name }, spec: { size: '32Mi', pool } });
  const { metadata } = await client.create('VirtualMachine', {
    metadata: { name },
    spec: { memory: '96Mi', boot: { kernel, initrd, cmdline }, disks: [{ name }], stopGraceSeconds: 0, ...spec },
  });

  const hosts = hostNames(layout.readSettings()!.hosts);
  const tails = hosts.map((host) => ({
    host,
    tail: new Tail(layout.path('hosts', host, 'agent/vms', metadata.uid, 'serial.log')),
  }));
  const acknowledged = new Map<number, { record: string; host: string }>();
  const clashes: string[] = [];
  const collect = () => {
    for (const { host, tail } of tails) {
      for (const line of tail.lines()) {
        if (line.includes('collision')) clashes.push(`${host}: ${line}`);
        const [, record, slot] = /^ack ((\d+) \w{8} [\d.]+;)/.exec(line) ?? [];
        if (!record) continue;
        const earlier = acknowledged.get(Number(slot));
        if (!earlier) acknowledged.set(Number(slot), { record, host });
        else if (earlier.record !== record)
          clashes.push(`${earlier.host} wrote ${earlier.record} and ${host} ${record}`);
      }
    }
  };
  const timer = setInterval(collect, 50).unref();
  const count = (host?: string) => [...acknowledged.values()].filter((one) => (host ?? one.host) === one.host).length;

  return {
    name,
    count,
    status: async () => (await client.get('VirtualMachine', name)).status,

    /** Waits until the guest has written a few more records, on a given host or any. */
    async goesOn(host?: string) {
      const before = count(host);
      await vi.waitFor(() => expect(count(host), `records of ${name}`).toBeGreaterThan(before + 1), 600_000);
      expect(clashes).toEqual([]);
    },

    /** Cuts the power, and checks the disk: every acknowledged record is there, and no two boots wrote in turns. */
    async audit() {
      await client.patch('VirtualMachine', name, { spec: { power: 'Stopped' } });
      await expect.poll(async () => (await this.status()).phase).toBe('Stopped');
      collect();
      const copy = cluster.file(`${name}.raw`);
      expect(await cluster.shoal('disk', 'download', name, copy, '--format', 'raw')).toMatchObject({ code: 0 });
      const disk = readFileSync(copy);
      const records: string[] = [];
      for (let at = 0; disk[at]; at += 512) records.push(disk.toString('latin1', at, disk.indexOf('\n', at)));
      expect(clashes).toEqual([]);
      expect([...acknowledged].filter(([slot, { record }]) => records[slot] !== record)).toEqual([]);
      const turns = records.map((record) => record.split(' ')[1]).filter((boot, slot, all) => boot !== all[slot - 1]);
      expect(new Set(turns).size).toBe(turns.length);
      return { acknowledged: acknowledged.size, onDisk: records.length, boots: turns.length };
    },

    [Symbol.dispose]() {
      clearInterval(timer);
      for (const { tail } of tails) tail.close();
    },
  };
}
