import { expect, test } from 'vitest';
import { abandonMemory, pageBytes } from './socket-memory.ts';

test('abandoning a buffer drops its inner pages, and nothing of its neighbours', () => {
  const [before, middle, after] = [1, 2, 3].map((mark) => new Uint8Array(new SharedArrayBuffer(300_001)).fill(mark));
  abandonMemory(middle!.buffer);
  expect(middle!.filter((byte) => byte !== 0).length).toBeLessThan(2 * pageBytes);
  expect([before!.includes(0), after!.includes(0)]).toEqual([false, false]);
});
