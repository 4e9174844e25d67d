import { ShoalError } from '@shoal/core';
import { AgentDefinition } from '@shoal/proto/agent';
import type { CallLimit, Peers } from '@shoal/service';
import type { Client } from 'nice-grpc';
import type { Cluster } from '../cluster.ts';

export type MoveCalls = Pick<Client<typeof AgentDefinition, CallLimit>, 'prepareMove' | 'sendMove' | 'abortMove'>;

/** Gives the agent of a host, or throws an error of kind Unavailable. */
export type Agents = (host: string) => MoveCalls;

export function agentsOver(peers: Peers, cluster: Cluster): Agents {
  return (host) => {
    const address = cluster.hosts.get(host)?.status.agentAddress;
    if (!address) throw new ShoalError('Unavailable', 'UNREACHABLE', `Host ${host} has no agent`);
    return peers.client(AgentDefinition, { role: 'host', host }, address);
  };
}
