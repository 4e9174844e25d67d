import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { fileURLToPath } from 'node:url';

/** Serves `node bin/shoal`, which skips the shell line: runs that line in a child and mirrors its fate. */
export function launch(entry) {
  const root = fileURLToPath(new URL('..', import.meta.url)).slice(0, -1);
  const script = 'root=$1 entry=$2; shift 2; . "$root/bin/launch.sh"';
  const child = spawn('/bin/sh', ['-c', script, 'sh', root, entry, ...process.argv.slice(2)], { stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill(signal));
  child.on('exit', (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
}
