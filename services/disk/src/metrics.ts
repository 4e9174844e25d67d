import type { Counters } from '@shoal/nbd';
import { Counter, Gauge, type Registry } from 'prom-client';
import type { Host } from './host.ts';

export function registerMetrics({ volumes, leases, tickets }: Host, registry: Registry): void {
  const registers = [registry];
  const gauge = (name: string, help: string, read: () => number): Gauge =>
    new Gauge({
      name: `shoal_disk_${name}`,
      help,
      registers,
      collect() {
        this.set(read());
      },
    });
  const counter = (name: string, help: string, sources: Record<string, keyof Counters>): Counter =>
    new Counter({
      name: `shoal_disk_${name}_total`,
      help,
      labelNames: ['kind'],
      registers,
      collect() {
        const counters = leases.meter.read();
        this.reset();
        for (const [kind, source] of Object.entries(sources)) this.inc({ kind }, counters[source]);
      },
    });
  gauge('volumes', 'Volumes on this host.', () => [...volumes.values()].length);
  gauge('leases', 'Leases being served.', () => leases.count);
  gauge('transfers', 'Transfers being served.', () => tickets.count);
  const kinds = { read: 'reads', write: 'writes', flush: 'flushes', other: 'others', failed: 'errors' } as const;
  counter('requests', "Guests' requests.", kinds);
  counter('bytes', 'Bytes that guests have read and written.', { read: 'readBytes', write: 'writtenBytes' });
}
