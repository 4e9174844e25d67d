import { once } from 'node:events';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { sendHeartbeats } from './heartbeat.ts';

function fakeReplica(working: boolean) {
  const replica = {
    working,
    heard: 0,
    async *heartbeats(beats, { signal }) {
      for await (const _ of beats) {
        signal.throwIfAborted();
        if (!replica.working) throw new Error('The database is away');
        yield ++replica.heard;
      }
    },
  };
  return replica;
}

test('while its replica fails, a host is heard over new connections, which it closes afterwards', async () => {
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const [broken, sound] = [fakeReplica(false), fakeReplica(true)];
  const dead = {
    async *heartbeats(_, { signal }) {
      await once(signal, 'abort');
      yield signal.throwIfAborted();
    },
  };
  const balancer = [broken, dead, sound];
  let open = 0;
  const redial = () => {
    open++;
    return { client: balancer.shift() ?? broken, [Symbol.dispose]: () => open-- };
  };
  const running = { log: pino({ level: 'silent' }), signal: stop.signal };
  void sendHeartbeats({ service: 'agent', intervalMs: 5 }, broken, redial, running);
  await expect.poll(() => sound.heard).toBeGreaterThan(2);
  broken.working = true;
  await expect.poll(() => open).toBe(0);
  expect(broken.heard).toBeGreaterThan(0);
});
