import { Counter, Gauge, type Registry } from 'prom-client';

export interface Metrics {
  leading: Gauge;
  placements: Counter;
  waiting: Gauge;
  runsEnded: Counter<'reason'>;
  migrations: Counter<'phase'>;
}

export function createMetrics(registry: Registry): Metrics {
  const named = (name: string, help: string) => ({ name: `shoal_scheduler_${name}`, help, registers: [registry] });
  return {
    leading: new Gauge(named('leading', '1 while this replica is the one that decides.')),
    placements: new Counter(named('placements_total', 'Runs bound to a host.')),
    waiting: new Gauge(named('waiting_vms', 'VMs that cannot be placed yet.')),
    runsEnded: new Counter({ ...named('runs_ended_total', 'Runs that ended.'), labelNames: ['reason'] }),
    migrations: new Counter({ ...named('migrations_total', 'Moves that finished.'), labelNames: ['phase'] }),
  };
}
