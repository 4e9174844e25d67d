export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

export async function seconds(job: () => unknown): Promise<number> {
  const start = performance.now();
  await job();
  return (performance.now() - start) / 1000;
}

export interface Comparison {
  name: string;
  unit: string;
  peerName: string;
  /** Each returns one measurement in `unit`. */
  ours: () => number | Promise<number>;
  peer: () => number | Promise<number>;
  /** The bound on ours divided by the peer's. */
  target: { atMost: number } | { atLeast: number };
  pairs?: number;
}

/** Measures both sides in pairs, swapping the order each time, and prints the medians and their verdict. */
export async function compare({ name, unit, peerName, ours, peer, target, pairs = 5 }: Comparison): Promise<number> {
  const runs: { ours: number; peer: number }[] = [];
  for (let pair = 0; pair < pairs; pair++) {
    runs.push(pair % 2 ? { peer: await peer(), ours: await ours() } : { ours: await ours(), peer: await peer() });
  }
  const ratio = median(runs.map((run) => run.ours / run.peer));
  const met = 'atMost' in target ? ratio <= target.atMost : ratio >= target.atLeast;
  const bound = 'atMost' in target ? `at most ${target.atMost}` : `at least ${target.atLeast}`;
  const figure = (side: 'ours' | 'peer') => `${Number(median(runs.map((run) => run[side])).toPrecision(4))} ${unit}`;
  console.log(
    `${name}: shoal ${figure('ours')}, ${peerName} ${figure('peer')}, ratio ${ratio.toFixed(2)} ` +
      `(target ${bound}: ${met ? 'met' : 'MISSED'}; ${pairs} pairs)`,
  );
  return ratio;
}
