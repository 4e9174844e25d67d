import { ShoalError } from '@shoal/core';
import { definedOnLabel } from '@shoal/resources';
import { marks } from '@shoal/vmconf/marks';
import { expect, test } from 'vitest';
import { StartQueue } from './upkeep.ts';

test('a queued VM that a quota refuses leaves the queue, and those behind it start', async () => {
  const vms = ['large', 'small'].map((name, turn) => ({
    metadata: {
      name,
      namespace: 'default',
      labels: { [definedOnLabel]: 'h1' },
      annotations: { [marks.queued]: `${turn}` },
    },
  }));
  const refusingStore = {
    list: async () => vms,
    async patch(_, name, { metadata, spec }) {
      if (name === 'large' && spec) throw new ShoalError('Forbidden', 'QUOTA_EXCEEDED', 'Over the quota');
      const vm = vms.find((other) => other.metadata.name === name);
      vm.metadata.annotations = metadata.annotations;
      return vm;
    },
  };
  const notes = [];
  const started = await new StartQueue({ host: 'h1' }, refusingStore, (job) => job()).run(undefined, (text) =>
    notes.push(text),
  );
  expect(started).toEqual([vms[1]]);
  expect(notes).toEqual(['vm "large" has not started: Over the quota']);
  expect(vms.map(({ metadata }) => metadata.annotations[marks.queued])).toEqual([null, null]);
});
