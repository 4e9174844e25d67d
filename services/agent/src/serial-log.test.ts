import { appendFileSync, rmSync, statSync } from 'node:fs';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/paths.ts';
import { keptBytes, SerialLog } from './serial-log.ts';

async function text(log: SerialLog, offset = 0, done = AbortSignal.abort()) {
  return Buffer.concat((await Array.fromAsync(log.follow(offset, done))).map(({ data }) => data)).toString();
}

test('a log keeps its last mebibyte, in no more space than that', async () => {
  using dir = scratch();
  const log = new SerialLog(dir.file('log'));
  appendFileSync(log.path, `${'old '.repeat(keptBytes)}${'n'.repeat(keptBytes)}`);
  log.trim();
  expect(statSync(log.path).blocks * 512).toBeLessThan(keptBytes * 1.1);
  expect(await text(log)).toBe('n'.repeat(keptBytes));
  expect(log.read(0).offset).toBe(4 * keptBytes);
});

test('a log that is passed from host to host reads the same everywhere', async () => {
  const outputs = fc.array(fc.tuple(fc.nat(keptBytes * 1.5), fc.nat(5000)), { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(outputs, async (stays) => {
    using dir = scratch();
    let log = new SerialLog(dir.file('first'));
    let all = '';
    const print = (count: number) => {
      const output = `${all.length},`.repeat(count).slice(0, count);
      appendFileSync(log.path, output);
      all += output;
    };
    for (const [hop, [before, during]] of stays.entries()) {
      const next = new SerialLog(dir.file(`host${hop}`));
      print(before);
      log.trim();
      const early = log.read(0);
      next.write(early);
      print(during);
      next.write(log.read(early.offset + early.data.length));
      log = next;
    }
    print(10);
    expect((await text(log)) === all.slice(-keptBytes)).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 20 });
});

test('a follower gets the last words of a guest whose log is then removed', async () => {
  using dir = scratch();
  const log = new SerialLog(dir.file('log'));
  const done = new AbortController();
  appendFileSync(log.path, 'one ');
  const reading = text(log, 2, done.signal);
  appendFileSync(log.path, 'two');
  rmSync(log.path);
  done.abort();
  expect(await reading).toBe('e two');
});
