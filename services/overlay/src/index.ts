import { once } from 'node:events';
import { ShoalError } from '@shoal/core';
import { OverlayDefinition } from '@shoal/proto/overlay';
import {
  apiOption,
  callerOf,
  defineService,
  Informer,
  Inventory,
  Peers,
  parse,
  type Service,
  type ServiceContext,
  serveGrpc,
} from '@shoal/service';
import { Allocator, type Caches } from './allocator.ts';
import { Planner } from './planner.ts';

function cachesOf(inventory: Inventory): Caches {
  return {
    vms: new Informer(inventory, 'VirtualMachine'),
    networks: new Informer(inventory, 'Network'),
    hosts: new Informer(inventory, 'Host'),
  };
}

async function sync({ vms, networks, hosts }: Caches, running: Pick<ServiceContext, 'log' | 'signal'>): Promise<void> {
  await Promise.all([vms, networks, hosts].map((cache) => cache.start(running)));
}

export const service: Service = defineService({
  name: 'overlay',
  summary: 'assigns VNIs and addresses, and tells each host where the MACs live',
  options: {
    ...apiOption,
    listen: { value: 'HOST:PORT', help: 'where to serve gRPC', parse: parse.hostPort, default: ':7441' },
  },

  async start({ api, listen }, context) {
    const inventory = Inventory.connect(context.cleanup.use(new Peers(context.tls)), api);
    const planner = new Planner();
    const caches = cachesOf(inventory);
    caches.vms.onChange((key, vm) => planner.setVm(key, vm));
    caches.networks.onChange((key, network) => planner.setNetwork(key, network));
    caches.hosts.onChange((key, host) => planner.setHost(key, host));
    // A plan made from half an inventory would have hosts tear down what their guests use.
    await sync(caches, context);

    await serveGrpc(context, listen, {
      definition: OverlayDefinition,
      allow: { watchPlan: ['host'] },
      implementation: {
        async *watchPlan(_, call) {
          const caller = callerOf(call);
          if (caller.role !== 'host') throw new ShoalError('Forbidden', 'FORBIDDEN', 'Only hosts have a plan');
          using subscription = planner.subscribe(caller.host);
          yield* subscription.feed.deltas(call.signal);
        },
      },
    });

    void inventory.lead('overlay', context, async (fenced, signal) => {
      // Listed afresh in each term: a copy that lags could lack the last leader's final assignments.
      const current = cachesOf(fenced);
      const running = { log: context.log, signal };
      const allocator = new Allocator(fenced, current, running);
      await sync(current, running);
      allocator.start();
      if (!signal.aborted) await once(signal, 'abort');
    });
  },
});
