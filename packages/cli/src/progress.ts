import { formatBytes } from '@shoal/core/quantity';
import { SingleBar } from 'cli-progress';

export interface Progress extends Disposable {
  update(doneBytes: number, totalBytes: number): void;
}

/** A progress bar on standard error. It draws nothing unless that is a terminal. */
export function showProgress(label: string): Progress {
  const bar = new SingleBar({
    format: (options, { progress, value, total }) => {
      const width = options.barsize ?? 30;
      const drawn = '#'.repeat(Math.round(progress * width)).padEnd(width, '.');
      return `${label} [${drawn}] ${formatBytes(value)} of ${formatBytes(total)}`;
    },
    barsize: 30,
    clearOnComplete: true,
  });
  let started = false;
  return {
    update(doneBytes, totalBytes) {
      if (!started) bar.start(totalBytes, doneBytes);
      started = true;
      bar.setTotal(totalBytes);
      bar.update(doneBytes);
    },
    [Symbol.dispose]: () => bar.stop(),
  };
}
