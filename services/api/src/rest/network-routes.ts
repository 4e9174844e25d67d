import { explain, ShoalError } from '@shoal/core';
import type { HostReport, NetworkCheck, NetworkReport, ProbeResult } from '@shoal/hostnet/types';
import type { Network } from '@shoal/resources';
import type { Agent } from '../guests/guests.ts';
import { typeOf } from '../objects/catalogue.ts';
import { objectUrl } from './resource-routes.ts';
import type { Call, Route } from './route.ts';

const type = typeOf('Network');
const kind = 'Network';

async function membersOf({ api, who }: Call, { metadata }: Network): Promise<NetworkReport['members']> {
  const vms = await api.resources.list(who, 'VirtualMachine', { namespace: metadata.namespace });
  return vms.flatMap(({ metadata: { name: vm }, status: { host, interfaces = [] } }) =>
    interfaces.filter(({ network }) => network === metadata.name).map((nic) => ({ vm, host, interface: nic })),
  );
}

/** Asks each member's host at once. One that fails does not hide the others' answers. */
function askHosts<T>(
  { api }: Call,
  members: NetworkReport['members'],
  ask: (agent: Agent) => Promise<T>,
): Promise<({ host: string } & (T | { error: string }))[]> {
  const hosts = [...new Set(members.flatMap(({ host }) => host ?? []))].sort();
  return Promise.all(
    hosts.map(async (host) => {
      try {
        return { host, ...(await ask(await api.guests.agentOf(host))) };
      } catch (error) {
        return { host, error: explain(error) };
      }
    }),
  );
}

export const networkRoutes: Route[] = [
  {
    ...{ url: `${objectUrl(type)}/report`, id: 'reportNetwork', type },
    ...{ method: 'GET', permission: { verb: 'get', kind }, returns: {} },
    summary: "Its members, each host's tunnel ends, and where a host's kernel differs from the plan.",
    async handle(call): Promise<NetworkReport> {
      const network = await call.api.resources.get(call.who, kind, call.ref);
      const members = await membersOf(call, network);
      const hosts = await askHosts<HostReport>(call, members, async (agent) => {
        return JSON.parse(
          (await agent.inspectNetwork({ networkUid: network.metadata.uid }, { timeoutMs: 10_000 })).json,
        );
      });
      return { members, hosts };
    },
  },
  {
    ...{ url: `${objectUrl(type)}/check`, id: 'checkNetwork', type },
    ...{ method: 'POST', permission: { verb: 'update', kind }, returns: {} },
    summary: 'Have its hosts probe each other through the tunnel, for reachability and MTU.',
    async handle(call): Promise<NetworkCheck> {
      const network = await call.api.resources.get(call.who, kind, call.ref);
      if (network.spec.mode === 'Bridge') {
        throw new ShoalError(
          'Conflict',
          'NO_TUNNEL',
          `Network "${call.ref.name}" is in Bridge mode, which has no tunnel to probe`,
        );
      }
      const hosts = await askHosts<{ probes: ProbeResult[] }>(call, await membersOf(call, network), async (agent) => {
        return { probes: JSON.parse((await agent.probeNetwork({ networkUid: network.metadata.uid })).json) };
      });
      return { mtu: network.status.mtu ?? 0, hosts };
    },
  },
];
