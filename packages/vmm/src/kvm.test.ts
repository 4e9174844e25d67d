import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { scratch } from '../../../test/support/paths.ts';
import { cases } from './testing/cases.ts';
import { nested, runOnKvm } from './testing/on-kvm.ts';

describe(nested ? 'on KVM nested in a TCG guest' : 'on /dev/kvm', () => {
  const outcomes = new Map();
  const otherLines = [];

  beforeAll(async () => {
    using dir = scratch();
    const [entry, ...others] = [
      'testing/run-cases.ts',
      'testing/worker.ts',
      'self-test.ts',
      '../examples/calculator.ts',
      '../examples/long-mode.ts',
    ].map((path) => join(import.meta.dirname, path));
    for (const line of (await runOnKvm(dir.path, entry, others)).split('\n')) {
      if (line.startsWith('{"name"')) outcomes.set(JSON.parse(line).name, JSON.parse(line).outcome);
      else otherLines.push(line);
    }
  }, 300_000);

  test.for(cases.map(({ name }) => name))('%s', (name) => {
    expect(outcomes.get(name) ?? `It never finished. Other output:\n${otherLines.join('\n')}`).toBe('passed');
  });
});
