import { defineService, Inventory, Peers } from '@shoal/service';
import { createMetrics } from './metrics.ts';
import { options } from './settings.ts';
import { leadTerm } from './term.ts';

export const service = defineService({
  name: 'scheduler',
  summary: 'Places VMs on hosts, moves them, and restarts those of a lost host',
  options,
  async start(settings, context) {
    const peers = context.cleanup.use(new Peers(context.tls));
    const metrics = createMetrics(context.metrics);
    const leading = Inventory.connect(peers, settings.api).lead('scheduler', context, (inventory, signal) =>
      leadTerm({ settings, inventory, metrics, log: context.log, signal }, peers),
    );
    context.cleanup.defer(() => leading);
  },
});
