import { availableParallelism, totalmem } from 'node:os';
import { formatQuantity, ShoalError } from '@shoal/core';
import { type Host, hostLabel, type MergePatch } from '@shoal/resources';
import { joinHostPort } from '@shoal/service';
import { probeKvm } from '@shoal/vmm/probe';
import type { Agent } from './agent.ts';
import type { Settings } from './settings.ts';

export type Acceleration = Pick<Host['status'], 'acceleratorMessage' | 'maxVcpus' | 'cpuFeatures'> & {
  accelerator: 'kvm' | 'tcg';
};

const mostVcpus = 255;

export async function chooseAccelerator(wanted: Settings['accelerator']): Promise<Acceleration> {
  const emulated = (why: string): Acceleration => ({
    accelerator: 'tcg',
    acceleratorMessage: why,
    maxVcpus: mostVcpus,
  });
  if (wanted === 'tcg') return emulated('KVM is turned off by --accelerator');
  const probe = await probeKvm();
  if (probe.usable) {
    const { maxVcpus, cpu } = probe.capability;
    return { accelerator: 'kvm', maxVcpus: Math.min(maxVcpus, mostVcpus), cpuFeatures: [...cpu.features] };
  }
  if (wanted === 'auto') return emulated(probe.reason);
  throw new ShoalError('Unavailable', 'KVM_UNUSABLE', probe.reason, { remedy: 'Or use --accelerator auto.' });
}

/** Creates this host's Host, or brings it up to date. */
export async function registerHost(
  agent: Agent,
  settings: Settings,
  acceleration: Acceleration,
  port: number,
): Promise<void> {
  const { inventory, host: name, network, installation } = agent;
  const metadata = { labels: { ...settings.hostLabels, [hostLabel]: name } };
  const status: MergePatch<Host['status']> = {
    acceleratorMessage: null,
    cpuFeatures: null,
    address6: null,
    ...acceleration,
    ...network.underlay,
    capacity: {
      cpus: settings.hostCpus ?? availableParallelism(),
      memory: formatQuantity(settings.hostMemory ?? memoryForGuests()),
    },
    cpuModels: installation.cpuModels,
    qemuVersion: installation.version,
    agentAddress: joinHostPort(settings.address, port),
  };
  const known = await inventory.get('Host', { name });
  const host = known ?? (await inventory.create('Host', { metadata: { name, ...metadata }, spec: {} }));
  await inventory.patch(host, { metadata, status });
}

function memoryForGuests(): number {
  const mebibyte = 2 ** 20;
  const reserved = Math.min(totalmem() / 10, 4096 * mebibyte);
  return Math.floor((totalmem() - reserved) / mebibyte) * mebibyte;
}
