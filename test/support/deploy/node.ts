import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { run } from '@shoal/core';
import { expect } from 'vitest';
import { scratch } from '../paths.ts';

const containersConf = `[containers]
default_ulimits = ["nofile=1024:1024", "nproc=1024:1024"]
pids_limit = 0
log_driver = "k8s-file"
[engine]
runtime = "runc"
cgroup_manager = "cgroupfs"
events_logger = "file"
[network]
network_config_dir = "/run/networks"
`;
const storageConf = `[storage]
driver = "overlay"
graphroot = "/var/lib/containers/storage"
runroot = "/run/containers/storage"
`;

// In a cgroup made for it, and outliving the test process just long enough to remove what it made.
const lifetime = `directory=$1 cgroup=$2; shift 2
mkdir "$cgroup"
sh -c 'echo $$ >"$0/cgroup.procs"; echo $$ >"$1/pid"; shift; exec "$@"' "$cgroup" "$directory" \\
  unshare --mount --net --pid --ipc --cgroup --fork --mount-proc "$@"
find "$cgroup" -depth -type d -exec rmdir {} +
rm -rf "$directory"`;

function ownCgroup() {
  const mount = /^\S+ (\S+) cgroup2 /m.exec(readFileSync('/proc/mounts', 'utf8'))?.[1];
  if (!mount) throw new Error('The container test needs a cgroup2 file system');
  return join(mount, /^0::(.*)$/m.exec(readFileSync('/proc/self/cgroup', 'utf8'))![1]!);
}

export type Node = Awaited<ReturnType<typeof startNode>>;

/** A machine for containers: its processes, network, cgroups, /run, /var/lib and Podman are all its own. */
export async function startNode() {
  const { path, file } = scratch();
  const address = '198.18.1.1';
  mkdirSync(file('var-lib'));
  writeFileSync(file('containers.conf'), containersConf);
  writeFileSync(file('storage.conf'), storageConf);
  const env = {
    PATH: '/usr/sbin:/usr/bin:/sbin:/bin',
    HOME: path,
    CONTAINERS_CONF: file('containers.conf'),
    CONTAINERS_STORAGE_CONF: file('storage.conf'),
  };
  const cgroup = join(ownCgroup(), basename(path));
  const init = [join(import.meta.dirname, 'node.sh'), path, address];
  const keeper = spawn('sh', ['-c', lifetime, 'sh', path, cgroup, ...init], {
    env,
    detached: true,
    stdio: ['pipe', 'inherit', 'inherit'],
  });
  const ended = once(keeper, 'exit');
  await expect.poll(() => existsSync(file('podman.sock'))).toBe(true);
  const namespaces = `/proc/${readFileSync(file('pid'), 'utf8').trim()}/ns`;
  const enter = [
    `--pid=${namespaces}/pid_for_children`,
    `--mount=${namespaces}/mnt`,
    ...['net', 'ipc', 'cgroup'].map((kind) => `--${kind}=${namespaces}/${kind}`),
  ];
  return {
    name: 'node-1',
    address,
    file,
    network: `${namespaces}/net`,
    socket: file('podman.sock'),
    /** Runs a command on the node, and gives its output. */
    run: (...command: string[]) =>
      run('sh', ['-c', 'echo $$ >"$0/cgroup.procs"; exec nsenter "$@"', cgroup, ...enter, ...command], { env }),
    async [Symbol.asyncDispose]() {
      keeper.stdin.end();
      await ended;
    },
  };
}
