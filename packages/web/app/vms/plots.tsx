import type { VmStats } from '@shoal/client/types';
import { formatBytes } from '@shoal/core/quantity';
import { activeSpec, type VirtualMachine } from '@shoal/resources';
import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { call, pathOf } from '../api.ts';
import { usePoll } from '../live.ts';
import { Card } from '../ui/parts.tsx';

const samplesKept = 60;

interface PlotProps {
  title: string;
  series: Record<string, number[]>;
  /** The scale's top, unless a value is higher. */
  least: number;
  format(value: number): string;
}

function Plot({ title, series, least, format }: PlotProps): JSX.Element {
  const lines = Object.entries(series);
  const top = Math.max(least, ...Object.values(series).flat());
  const points = (values: number[]): string =>
    values.map((value, index) => `${samplesKept - values.length + index},${100 - (value / top) * 96}`).join(' ');
  return (
    <figure class="plot">
      <figcaption>
        <strong>{title}</strong>
        {lines.map(([name, values], index) => (
          <span key={name} class={`series-${index}`}>
            {name} {format(values.at(-1) ?? 0)}
          </span>
        ))}
      </figcaption>
      <svg
        viewBox={`0 0 ${samplesKept - 1} 102`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`${title} over the last two minutes, up to ${format(top)}`}
      >
        {lines.map(([name, values], index) => (
          <polyline key={name} class={`series-${index}`} points={points(values)} />
        ))}
      </svg>
    </figure>
  );
}

/** Rates from the api's counters, gathered while the page is open. */
export function Plots({ vm }: { vm: VirtualMachine }): JSX.Element | null {
  const samples = useRef<(VmStats & { at: number })[]>([]);
  const live = vm.status.phase === 'Running' || vm.status.phase === 'Paused';
  usePoll(`${live}`, async () => {
    if (!live) return;
    const stats = await call<VmStats>('GET', pathOf('VirtualMachine', vm.metadata, 'stats'));
    samples.current = [...samples.current.slice(-samplesKept), { ...stats, at: performance.now() / 1000 }];
  });
  if (!vm.status.host) return null;

  // The counters begin again at zero on another host.
  const rates = (counter: keyof VmStats): number[] =>
    samples.current.flatMap((now, index) => {
      const before = samples.current[index - 1];
      return before ? Math.max(0, now[counter] - before[counter]) / (now.at - before.at) : [];
    });
  const bytes = { least: 64 * 1024, format: (value: number): string => `${formatBytes(Math.round(value))}/s` };
  const { cpus } = activeSpec(vm);
  return (
    <Card title="Load">
      <Plot
        title="CPU"
        series={{ used: rates('cpuSeconds') }}
        least={cpus}
        format={(value) => `${Math.round((100 * value) / cpus)}%`}
      />
      <Plot title="Disk" series={{ read: rates('diskReadBytes'), written: rates('diskWrittenBytes') }} {...bytes} />
      <Plot title="Network" series={{ in: rates('networkReceivedBytes'), out: rates('networkSentBytes') }} {...bytes} />
    </Card>
  );
}
