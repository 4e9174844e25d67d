import type { Peers } from '@shoal/service';
import { Cluster } from './cluster.ts';
import type { Context, Term } from './context.ts';
import { watchAbandoned } from './hosts/abandoned.ts';
import { HostMonitor } from './hosts/monitor.ts';
import { agentsOver } from './moves/agents.ts';
import { MigrationController } from './moves/controller.ts';
import { openQueue } from './moves/queue.ts';
import { Placer } from './placement/placer.ts';
import { VmController } from './vms/controller.ts';

/** Does all of the scheduler's work until the term's signal aborts. */
export async function leadTerm(term: Term, peers: Peers): Promise<void> {
  const cluster = new Cluster(term.inventory);
  const monitor = new HostMonitor(term, cluster);
  const context: Context = { ...term, cluster, monitor, placer: new Placer(term.settings, cluster, monitor) };
  const vms = new VmController(context);
  const migrations = new MigrationController(context, agentsOver(peers, cluster));
  const abandoned = watchAbandoned(context);

  await cluster.start(term);
  await monitor.start();
  vms.start();
  for (const reconciler of abandoned) reconciler.start();
  term.metrics.leading.set(1);
  try {
    await migrations.run(openQueue);
  } finally {
    term.metrics.leading.set(0);
  }
}
