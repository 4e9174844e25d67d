import { existsSync, readdirSync } from 'node:fs';
import { run } from '@shoal/core';
import type { Layout } from './layout.ts';

export const controlNode = 'ctl';
export const maxHosts = 200;

const namespaceDirectory = '/run/netns';

function nodeNumber(node: string): number {
  return node === controlNode ? 1 : 10 + Number(node.slice(1));
}

/** From the range set aside for test networks, so that it clashes with no tenant's subnet. */
export function underlayAddress(node: string): string {
  return `198.18.0.${nodeNumber(node)}`;
}

export function hasNamespace(layout: Layout, node: string): boolean {
  return existsSync(`${namespaceDirectory}/${layout.namespaceOf(node)}`);
}

export function namespacesOf(layout: Layout): string[] {
  const names = existsSync(namespaceDirectory) ? readdirSync(namespaceDirectory) : [];
  return names.filter((name) => name.startsWith(layout.namespaceOf('')));
}

async function inNamespace(namespace: string, commands: string[]): Promise<void> {
  await run('ip', ['-n', namespace, '-batch', '-'], { input: commands.join('\n') });
}

function addressing(node: string, device: string): string[] {
  return [
    'link set lo up',
    `address replace ${underlayAddress(node)}/24 dev ${device}`,
    `address replace fd5b:a1::${nodeNumber(node)}/64 dev ${device} nodad`,
    `link set ${device} up`,
  ];
}

async function ensureNamespace(layout: Layout, node: string): Promise<string> {
  if (!hasNamespace(layout, node)) await run('ip', ['netns', 'add', layout.namespaceOf(node)]);
  return layout.namespaceOf(node);
}

/**
 * A bridge in the control plane's namespace, with a link named after each host whose far end is that host's
 * `eth0`. What is already there is kept, since guests may be using it.
 */
export async function createUnderlay(layout: Layout, hosts: string[]): Promise<void> {
  const control = await ensureNamespace(layout, controlNode);
  const links: { ifname: string }[] = JSON.parse(await run('ip', ['-n', control, '-json', 'link']));
  const ifMissing = (name: string, command: string): string[] =>
    links.some(({ ifname }) => ifname === name) ? [] : [command];
  // With a fixed address, the bridge keeps it when ports come and go.
  const commands = ifMissing('underlay', 'link add underlay address 02:00:00:00:00:01 type bridge mcast_snooping 0');
  for (const host of hosts) {
    const namespace = await ensureNamespace(layout, host);
    commands.push(...ifMissing(host, `link add ${host} type veth peer name eth0 netns ${namespace}`));
    commands.push(`link set ${host} master underlay up`);
  }
  await inNamespace(control, [...commands, ...addressing(controlNode, 'underlay')]);
  for (const host of hosts) await inNamespace(layout.namespaceOf(host), addressing(host, 'eth0'));
}

/** Every device goes with its namespace. */
export async function removeUnderlay(layout: Layout): Promise<void> {
  for (const namespace of namespacesOf(layout)) await run('ip', ['netns', 'delete', namespace]);
}
