import { expect, test } from 'vitest';
import { WriteBatcher } from './write-batcher.ts';

const event = { ref: undefined, uid: '', warning: false, reason: 'Said', message: 'so' };

test('writes of one turn share calls of bounded size, and each gets its own result', async () => {
  const sizes: number[] = [];
  const failure = { kind: 'Conflict', code: 'CHANGED', message: 'too late' };
  const batcher = new WriteBatcher(async (writes) => {
    sizes.push(writes.length);
    return writes.map(({ patch }) => (patch?.json === '7' ? { json: '', failure } : { json: patch?.json ?? '' }));
  });
  batcher.event(event);
  const bodies = [...Array.from({ length: 100 }, (_, n) => `${n}`), 'x'.repeat(2 ** 20), 'last'];
  const results = await Promise.all(bodies.map((json) => batcher.patch({ json }).catch((error) => error.kind)));
  expect(results).toEqual(bodies.with(7, 'Conflict'));
  expect(sizes).toEqual([64, 37, 1, 1]);
});

test('an event goes out by itself, and a failed call fails its patches', async () => {
  let calls = 0;
  const batcher = new WriteBatcher(() => Promise.reject(new Error(`call ${++calls} failed`)));
  batcher.event(event);
  await expect.poll(() => calls).toBe(1);
  await expect(batcher.patch({ json: '{}' })).rejects.toThrow('call 2 failed');
});
