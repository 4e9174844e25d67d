import { once } from 'node:events';
import { ShoalError } from '@shoal/core';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { Informer } from './informer.ts';

const host = (name: string, version: number) => ({ metadata: { name, uid: name, resourceVersion: String(version) } });
const page = (version: number, ...objects: object[]) => ({
  items: objects.map((object) => JSON.stringify(object)),
  resourceVersion: String(version),
});

test('a new list replaces everything, even by older versions, but for what was written while it was on its way', async () => {
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const relisted = Promise.withResolvers<void>();
  const lists = [
    () => page(9, host('written', 1), host('restored', 9), host('gone', 2)),
    () => {
      informer.observe(host('written', 6));
      return page(5, host('written', 1), host('restored', 3));
    },
  ];
  const rpc = {
    list: async () => lists.shift()!(),
    async *watch() {
      if (lists.length > 0) throw new ShoalError('Expired', 'EXPIRED', 'Too old');
      relisted.resolve();
      await once(stop.signal, 'abort');
      yield { changes: [] };
    },
  };
  const informer = new Informer({ rpc }, 'Host');
  await informer.start({ log: pino({ level: 'silent' }), signal: stop.signal });
  await relisted.promise;
  expect([...informer.values()]).toEqual([host('written', 6), host('restored', 3)]);
});
