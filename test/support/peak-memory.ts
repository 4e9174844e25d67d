import { spawnSync } from 'node:child_process';
import { shoalBin } from './paths.ts';

const report =
  "process.on('exit',()=>process.getBuiltinModule('fs').writeSync(3,String(process.resourceUsage().maxRSS)))";

/** The most resident memory that a `shoal` command takes. */
export function peakMiB(args: string[]): number {
  const env = { ...process.env, NODE_OPTIONS: `--import=data:text/javascript,${report}` };
  const { status, output } = spawnSync(shoalBin, args, { env, stdio: ['ignore', 'ignore', 'inherit', 'pipe'] });
  if (status !== 0) throw new Error(`shoal ${args.join(' ')} exited with ${status}`);
  return Number.parseInt(String(output[3]), 10) / 1024;
}
