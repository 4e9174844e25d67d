import { existsSync, statfsSync } from 'node:fs';
import { dirname } from 'node:path';
import { explain, findProgram, formatBytes, run } from '@shoal/core';
import { probeKvm } from '@shoal/vmm/probe';
import { type Finding, fail, ok, warn } from './finding.ts';

const lowSpaceBytes = 2 ** 30;

async function qemu(): Promise<Finding> {
  try {
    return ok('qemu', (await run('qemu-system-x86_64', ['--version'])).split('\n')[0] ?? '');
  } catch (error) {
    return fail('qemu', (error as Error).message, 'To run guests here: apt-get install qemu-system-x86');
  }
}

async function kvm(): Promise<Finding> {
  const probe = await probeKvm();
  return probe.usable
    ? ok('kvm', 'a test guest ran')
    : warn('kvm', probe.reason, 'Guests here are emulated, which is slow.');
}

/** Makes the devices that a host needs, in a network namespace that ends with the check. */
async function networking(): Promise<Finding> {
  if (process.getuid?.() !== 0)
    return warn('network', 'not root', '`shoal up` runs one host, with user-mode networking.');
  const [ip, nft] = [findProgram('ip'), findProgram('nft')];
  if (!ip || !nft) return fail('network', `${ip ? 'nft' : 'ip'} was not found`, 'apt-get install iproute2 nftables');
  const script =
    '"$0" link add b type bridge; "$0" link add v type vxlan id 1 dstport 4789; "$0" tuntap add t mode tap; "$1" add table bridge t';
  try {
    await run('unshare', ['--net', 'sh', '-ec', script, ip, nft]);
    return ok('network', 'namespaces, bridges, VXLAN, tap devices and nftables work');
  } catch (error) {
    return warn(
      'network',
      explain(error),
      'A host needs the modules bridge, vxlan, tun and nf_tables, and CAP_NET_ADMIN.',
    );
  }
}

function space(state: string): Finding {
  let directory = state;
  while (!existsSync(directory)) directory = dirname(directory);
  const { bavail, bsize } = statfsSync(directory);
  const detail = `${formatBytes(bavail * bsize)} free for ${state}`;
  return bavail * bsize < lowSpaceBytes ? warn('space', detail, 'Free some space there.') : ok('space', detail);
}

/** Whether this machine can be a host. */
export function checkMachine(state: string): Promise<Finding[]> {
  return Promise.all([qemu(), kvm(), networking(), space(state)]);
}
