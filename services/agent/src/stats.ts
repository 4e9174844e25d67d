import { readTextIfExists } from '@shoal/core';
import type { VmStats } from '@shoal/proto/agent';
import type { Guest } from './guest.ts';

const ticksPerSecond = 100;
const pageBytes = 4096;

export async function readStats(guest: Guest): Promise<VmStats> {
  const { monitor, pid } = guest.live;
  const [drives, stat = '', devices = ''] = await Promise.all([
    monitor.execute<{ stats: { rd_bytes: number; wr_bytes: number } }[]>('query-blockstats'),
    readTextIfExists(`/proc/${pid}/stat`),
    readTextIfExists('/proc/self/net/dev'),
  ]);
  // proc(5) numbers the fields from 1; the second is a name in brackets that can hold anything.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const field = (number: number): number => Number(fields[number - 3] ?? 0);
  const taps = devices
    .split('\n')
    .map((line) => line.trim().split(/[:\s]+/))
    .filter(([name = '']) => guest.record.taps.includes(name));
  const sum = (values: number[]): number => values.reduce((all, value) => all + value, 0);
  return {
    cpuSeconds: (field(14) + field(15)) / ticksPerSecond,
    residentBytes: field(24) * pageBytes,
    diskReadBytes: sum(drives.map(({ stats }) => stats.rd_bytes)),
    diskWrittenBytes: sum(drives.map(({ stats }) => stats.wr_bytes)),
    // What a tap sends, the guest receives.
    networkReceivedBytes: sum(taps.map((tap) => Number(tap[9]))),
    networkSentBytes: sum(taps.map((tap) => Number(tap[1]))),
  };
}
