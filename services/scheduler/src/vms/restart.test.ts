import { expect, test } from 'vitest';
import { aVm } from '../testing/objects.ts';
import { type Ending, failuresAfter, restartDelayMs, restarts } from './restart.ts';

const reasons: Ending['reason'][] = [
  'Stopped',
  'Shutdown',
  'Crashed',
  'StartFailed',
  'HostLost',
  'HostShutdown',
  'Sent',
];

test.each([
  ['Always', 'Stopped Shutdown Crashed StartFailed HostLost HostShutdown'],
  ['OnFailure', 'Stopped Crashed StartFailed HostLost HostShutdown'],
  ['Never', 'Stopped HostShutdown'],
] as const)('with the power on, %s restarts after: %s', (restartPolicy, expected) => {
  const vm = aVm('a', { restartPolicy }, { observedGeneration: 1 });
  expect(reasons.filter((reason) => restarts(vm, { run: 1, reason })).join(' ')).toBe(expected);
});

test('a start written after the guest ended is not lost', () => {
  const vm = aVm('a', { restartPolicy: 'Never' }, { observedGeneration: 1 });
  vm.metadata.generation = 3;
  expect(restarts(vm, { run: 1, reason: 'Shutdown' })).toBe(true);
});

test('the backoff doubles up to five minutes, and a steady run clears it', () => {
  expect([0, 1, 2, 3, 9, 10, 5000].map(restartDelayMs)).toEqual([0, 1000, 2000, 4000, 256_000, 300_000, 300_000]);
  const vm = aVm('a', {}, { backoff: { failures: 3, generation: 1 } });
  expect(failuresAfter(vm, { run: 4, reason: 'Crashed' }, 5000)).toBe(4);
  expect(failuresAfter(vm, { run: 4, reason: 'Crashed' }, 60_000)).toBe(0);
  expect(failuresAfter(vm, { run: 4, reason: 'HostLost' }, 5000)).toBe(0);
});
