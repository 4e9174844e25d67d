// The peer: QEMU started by hand on the same hosts, with the same virtual hardware, on a learning VXLAN.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { run } from '@shoal/core';
import { Monitor } from '../../../services/agent/src/qemu/monitor.ts';
import type { Cluster } from '../../support/cluster.ts';

export const memoryKiB = 256 * 1024 + 8;

export interface BareOptions {
  host: string;
  /** Tells its tap and its MAC apart from the others'. */
  number: number;
  /** A `-drive` file and its format. */
  drive: string;
  extra?: string[];
}

export async function bareNetwork(cluster: Cluster, hosts: string[]) {
  const found = await Promise.all(hosts.map((host) => cluster.client.get('Host', host)));
  const addresses = Object.fromEntries(found.map(({ metadata, status }) => [metadata.name, status.address!]));
  for (const host of hosts) {
    const script = [
      'ip link add barebr up type bridge',
      'ip link add barevx up master barebr type vxlan id 99 dstport 4799 dev eth0',
      ...hosts
        .filter((other) => other !== host)
        .map((other) => `bridge fdb append 0:0:0:0:0:0 dev barevx dst ${addresses[other]}`),
      ...[0, 1].map((n) => `ip tuntap add bare${n} mode tap; ip link set bare${n} up master barebr`),
    ];
    await run('ip', ['netns', 'exec', cluster.layout.namespaceOf(host), 'sh', '-ec', script.join('\n')]);
  }
  return addresses;
}

export function startBare(cluster: Cluster, { host, number, drive, extra = [] }: BareOptions) {
  const socket = cluster.file(`qmp-${host}-${number}`);
  const args = [
    ['-machine', 'pc-q35-7.2', '-accel', 'kvm', '-accel', 'tcg', '-m', `${memoryKiB}K`],
    ['-nodefaults', '-display', 'none', '-device', 'VGA,vgamem_mb=8', '-serial', 'stdio'],
    ['-qmp', `unix:${socket},server=on,wait=off`],
    ['-drive', `if=virtio,file=${drive}`],
    ['-netdev', `tap,id=n,ifname=bare${number},script=no,downscript=no`],
    ['-device', `virtio-net-pci,netdev=n,romfile=,mac=52:54:00:99:00:0${number}`],
    extra,
  ].flat();
  const qemu = spawn(
    'nsenter',
    [`--net=/run/netns/${cluster.layout.namespaceOf(host)}`, 'qemu-system-x86_64', ...args],
    {
      stdio: ['pipe', 'pipe', 'ignore'],
    },
  );
  const exited = once(qemu, 'exit');
  let output = '';
  qemu.stdout.on('data', (data) => {
    output += data;
  });
  let monitor: Monitor | undefined;
  return {
    host,
    type: (line: string) => qemu.stdin.write(`${line}\n`),
    async printed(text: string) {
      while (!output.includes(text)) await once(qemu.stdout, 'data');
    },
    async monitor() {
      while (!monitor) monitor = await sleep(20).then(() => Monitor.connect(socket));
      return monitor;
    },
    async [Symbol.asyncDispose]() {
      qemu.kill('SIGKILL');
      await exited;
    },
  };
}

export type Bare = ReturnType<typeof startBare>;
