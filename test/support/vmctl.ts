import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { startCluster } from './cluster.ts';
import { exec, root, scratch, vmctlBin } from './paths.ts';

/**
 * A guest of one sector, which is up as soon as the BIOS is. It prints `!`. Then `r` on the serial port reboots it,
 * `q` powers it off, and any other key prints the next letter from A. It ignores the power button.
 */
export function bootSector() {
  const code = [
    'b341 b021', // mov bl,'A'; mov al,'!'
    'baf803 ee', // print: out to the serial port
    'fb f4 bafd03 ec a801 74f6', // wait: sti; hlt; until a key has come
    'baf803 ec', // read it
    '3c72 7506 baf90c b006 ee', // r: reset
    '3c71 7507 ba0406 b80020 ef', // q: ACPI power off
    '88d8 fec3 ebd3', // mov al,bl; inc bl; jmp print
  ];
  const sector = Buffer.alloc(512);
  sector.write(code.join('').replaceAll(' ', ''), 'hex');
  sector.writeUInt16LE(0xaa55, 510);
  return sector;
}

export interface User {
  uid: number;
  gid: number;
  groups?: number[];
}

export type Bench = Awaited<ReturnType<typeof startVmctlCluster>>;

/** A cluster, and a directory that everybody may enter, in which vmctl runs. */
export async function startVmctlCluster(hosts: number) {
  const directory = scratch();
  chmodSync(directory.path, 0o755);
  const cluster = await startCluster({ hosts, env: { SHOAL_VM_CONF: directory.file('boot.conf') } });
  const { file, path: cwd } = directory;
  const env = { ...cluster.env, SHOAL_VM_CONF: file('vm.conf'), PATH: `${join(root, 'bin')}:${process.env.PATH}` };
  const runDirectory = (host: string) => join(cluster.layout.runtime, host);

  /** A shell line, with `vmctl` on its PATH. With a host it uses that host's socket, and no token. */
  const sh = (line: string, host?: string) =>
    exec('sh', ['-c', line], { cwd, env: { ...env, SHOAL_RUN_DIR: host && runDirectory(host) } });

  async function must(line: string, host?: string) {
    const result = await sh(line, host);
    expect(result.code, `${line}\n${result.stderr}`).toBe(0);
    return result;
  }

  /** The user may read this checkout wherever it is, but that right does not travel through the socket. */
  function asUser({ uid, gid, groups = [] }: User, ...args: string[]) {
    const identity = [`--reuid=${uid}`, `--regid=${gid}`, `--groups=${[gid, ...groups]}`];
    const reading = ['--inh-caps=+dac_read_search', '--ambient-caps=+dac_read_search'];
    const vmctl = [process.execPath, join(root, 'bin/start.cjs'), join(root, 'packages/vmctl/src/main.ts')];
    return exec('setpriv', [...identity, ...reading, ...vmctl, ...args], {
      cwd,
      env: { SHOAL_RUN_DIR: runDirectory('h1') },
    });
  }

  /** `vmctl status`, by name. */
  async function status(host?: string) {
    const [header = '', ...lines] = (await sh('vmctl status', host)).stdout.trimEnd().split('\n');
    const columns = header.trim().toLowerCase().split(/ +/);
    const rows = lines.map((line) =>
      Object.fromEntries(
        line
          .trim()
          .split(/ +/)
          .map((cell, index) => [columns[index], cell]),
      ),
    );
    return Object.fromEntries(rows.map((row) => [row.name, row]));
  }

  /** A vmctl that stays, with its standard input open. */
  function session(args: string[], host?: string) {
    const child = spawn(vmctlBin, args, {
      cwd,
      env: { ...process.env, ...env, SHOAL_RUN_DIR: host && runDirectory(host) },
    });
    const seen = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].on('data', (data) => {
        seen[name] += data;
      });
    }
    child.stdin.on('error', () => {});
    return {
      seen,
      type: (keys: string) => void child.stdin.write(keys),
      shows: (text: string) => expect.poll(() => seen.stdout + seen.stderr).toContain(text),
      exit: once(child, 'close').then(([code]) => code),
      [Symbol.dispose]: () => void child.kill(),
    };
  }

  return {
    ...{ cluster, client: cluster.client, cwd, env, file, runDirectory, sh, must, asUser, status, session },
    /** A raw disk with the guest of one sector. */
    tinyDisk(name: string) {
      writeFileSync(file(name), bootSector());
      truncateSync(file(name), 2 ** 20);
      return file(name);
    },
    write: (name: string, text: string | Uint8Array) => writeFileSync(file(name), text),
    /** Types a key once the tiny guest is up, and returns its answer. */
    async press(vm: string) {
      // A received guest is up already, and its log begins empty.
      const { status } = await cluster.client.get('VirtualMachine', vm);
      if (!status.placement?.spec.awaitState) await expect.poll(() => cluster.client.log(vm)).toContain('!');
      const port = await cluster.client.console(vm);
      port.write('x');
      const [answer] = await once(port, 'data');
      port.on('error', () => {}).destroy();
      return `${answer}`;
    },
    /** Everything that the cluster holds, to show that nothing was made or left. */
    async inventory() {
      const lists = await Promise.all(
        (['VirtualMachine', 'Disk', 'Network'] as const).map((kind) => cluster.client.list(kind)),
      );
      return lists.flat().map(({ kind, metadata }) => `${kind}/${metadata.name}`);
    },
    async [Symbol.asyncDispose]() {
      await sh('vmctl stop -af');
      await cluster[Symbol.asyncDispose]();
      directory[Symbol.dispose]();
    },
  };
}
