// Usage: npm run bench [-- NAME [ARGS...]]. Runs test/bench/NAME.bench.ts, or each of them in turn.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';

const suffix = '.bench.ts';
const known = readdirSync(import.meta.dirname)
  .filter((file) => file.endsWith(suffix))
  .map((file) => file.slice(0, -suffix.length));
const [asked, ...args] = process.argv.slice(2);
if (asked && !known.includes(asked)) {
  console.error(`No benchmark "${asked}". There are: ${known.join(', ')}.`);
  process.exit(1);
}
for (const name of asked ? [asked] : known) {
  console.log(`# ${name}`);
  const run = spawnSync(process.execPath, [join(import.meta.dirname, name + suffix), ...args], { stdio: 'inherit' });
  if (run.status !== 0) process.exitCode = 1;
}
