import type { Inventory, Logger } from '@shoal/service';
import type { Cluster } from './cluster.ts';
import type { HostMonitor } from './hosts/monitor.ts';
import type { Metrics } from './metrics.ts';
import type { Placer } from './placement/placer.ts';
import type { Settings } from './settings.ts';

/** One replica's time as the leader. Its writes fail once another term has begun. */
export interface Term {
  settings: Settings;
  inventory: Inventory;
  metrics: Metrics;
  log: Logger;
  signal: AbortSignal;
}

/** What the controllers of a term share. All of it is rebuilt from the inventory when a term begins. */
export interface Context extends Term {
  cluster: Cluster;
  monitor: HostMonitor;
  placer: Placer;
}
