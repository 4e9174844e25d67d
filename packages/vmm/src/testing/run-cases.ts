// Runs where /dev/kvm is, which may be inside a guest with no test runner. Prints one line of JSON a case.
import { writeSync } from 'node:fs';
import { cases } from './cases.ts';

for (const { name, run } of cases) {
  const start = performance.now();
  let outcome = 'passed';
  try {
    await run();
  } catch (error) {
    outcome = error.stack;
  }
  writeSync(1, `${JSON.stringify({ name, outcome, ms: Math.round(performance.now() - start) })}\n`);
}
process.exit(0);
