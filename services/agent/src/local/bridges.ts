import { explain, run } from '@shoal/core';
import type { SwitchDefinition } from '@shoal/vmconf';

interface Link {
  ifname: string;
  master?: string;
  linkinfo?: { info_kind?: string };
}

async function listLinks(): Promise<Map<string, Link>> {
  const links: Link[] = JSON.parse(await run('ip', ['-json', '-details', 'link', 'show']));
  return new Map(links.map((link) => [link.ifname, link]));
}

function faultOf({ bridge, members }: SwitchDefinition, links: Map<string, Link>): string | undefined {
  const found = links.get(bridge);
  if (found && found.linkinfo?.info_kind !== 'bridge') return `${bridge} is not a bridge`;
  if (!found && members.length === 0)
    return `there is no bridge ${bridge}; make it with: ip link add ${bridge} up type bridge`;
  for (const member of members) {
    const { ifname, master = bridge } = links.get(member) ?? {};
    if (!ifname) return `there is no interface ${member}`;
    if (master !== bridge) return `${member} is in ${master} already`;
  }
  return undefined;
}

/** What this host's interfaces have against these switches, as `FILE:LINE: cause`. */
export async function bridgeFaults(switches: SwitchDefinition[]): Promise<string[]> {
  if (switches.length === 0) return [];
  const links = await listLinks().catch(explain);
  return switches.flatMap((definition) => {
    const fault = typeof links === 'string' ? links : faultOf(definition, links);
    return fault ? [`${definition.place}: switch "${definition.name}" failed: ${fault}`] : [];
  });
}

/** The old `add IF`: makes the bridge if it is missing, and puts the members in it. */
export async function addMembers({ bridge, members }: SwitchDefinition, undo: AsyncDisposableStack): Promise<void> {
  if (members.length === 0) return;
  const ip = async (...args: string[]): Promise<void> => void (await run('ip', ['link', ...args]));
  const links = await listLinks();
  if (!links.has(bridge)) {
    await ip('add', 'name', bridge, 'up', 'type', 'bridge');
    undo.defer(() => ip('delete', 'dev', bridge));
  }
  for (const member of members.filter((name) => links.get(name)?.master !== bridge)) {
    await ip('set', 'dev', member, 'master', bridge, 'up');
    undo.defer(() => ip('set', 'dev', member, 'nomaster'));
  }
}
