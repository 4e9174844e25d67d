import { AgentDefinition } from '@shoal/proto/agent';
import { callerOf, type GrpcService } from '@shoal/service';
import type { Agent } from './agent.ts';
import { inspectGuest } from './inspect.ts';
import { handOver, prepareMove, refuse } from './moves/arrivals.ts';
import type { Departures } from './moves/departures.ts';
import { readStats } from './stats.ts';
import { streamConsole, streamLog, streamScreen } from './streams.ts';

export function agentService(agent: Agent, departures: Departures): GrpcService<typeof AgentDefinition> {
  const { guests, network } = agent;
  const json = (value: unknown): { json: string } => ({ json: JSON.stringify(value) });
  return {
    definition: AgentDefinition,
    allow: {
      log: ['api'],
      console: ['api'],
      screen: ['api'],
      stats: ['api'],
      inspect: ['api'],
      inspectNetwork: ['api'],
      probeNetwork: ['api'],
      prepareMove: ['scheduler'],
      sendMove: ['scheduler'],
      abortMove: ['scheduler'],
      handOver: ['host'],
    },
    implementation: {
      log: (request, { signal }) => streamLog(agent, request, signal),
      console: (input, { signal }) => streamConsole(agent, input, signal),
      screen: (input, { signal }) => streamScreen(agent, input, signal),
      stats: (vm) => readStats(guests.named(vm)),
      inspect: async (request) => inspectGuest(guests.named(request.vm).live.monitor, request),
      inspectNetwork: async ({ networkUid }) => json(await network.inspect(networkUid)),
      probeNetwork: async ({ networkUid }) => json(await network.probe(networkUid)),
      prepareMove: (move) => prepareMove(agent, move),
      sendMove: (request) => departures.send(request),
      async abortMove(request) {
        const { move = { vm: undefined, attempt: '' } } = request;
        // Decided under the lock, so that no sending can begin between the look and the refusal.
        const refusal = await guests.exclusive(move.vm?.uid ?? '', async () =>
          departures.has(move) ? undefined : refuse(agent, move),
        );
        return refusal ?? departures.abort(request);
      },
      handOver(request, context) {
        const caller = callerOf(context);
        return handOver(agent, caller.role === 'host' ? caller.host : '', request);
      },
    },
  };
}
