import { mkdirSync, writeFileSync } from 'node:fs';
import type { Reporter, TestModule } from 'vitest/node';

/** Leaves the counts for `.ci/run`. A skipped test or a broken file counts as a failure. */
export default class SummaryReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[], errors: readonly unknown[]): void {
    const states = modules.flatMap((module) => [...module.children.allTests()].map((test) => test.result().state));
    const passed = states.filter((state) => state === 'passed').length;
    const broken = modules.filter((module) => module.errors().length > 0).length + errors.length;
    mkdirSync('.cache', { recursive: true });
    writeFileSync('.cache/test-counts', `${passed} ${states.length - passed + broken}\n`);
  }
}
