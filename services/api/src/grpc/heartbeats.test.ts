import { expect, test } from 'vitest';
import { startPostgres } from '../../../../test/support/postgres.ts';
import { Database } from '../store/database.ts';
import { Heartbeats } from './heartbeats.ts';

test('silence counts only from when the last replica went away, since its hosts must first find another', async () => {
  await using postgres = await startPostgres();
  await using database = new Database(postgres.url);
  await database.migrate();
  await using replicas = new AsyncDisposableStack();
  const startReplica = () => {
    const [heartbeats, stop] = [new Heartbeats(database), new AbortController()];
    const running = heartbeats.run(stop.signal);
    const end = () => {
      stop.abort();
      return running;
    };
    replicas.defer(end);
    return { heartbeats, end };
  };
  const began = performance.now();
  const [staying, leaving] = [startReplica(), startReplica()];
  await leaving.heartbeats.record('h1', 'agent');
  await leaving.end();

  const shortfallMs = async () => {
    const sinceStartMs = performance.now() - began;
    const { listeningMs } = await staying.heartbeats.list();
    return listeningMs > 0 ? sinceStartMs - listeningMs : 0;
  };
  await expect.poll(shortfallMs, { timeout: 20_000 }).toBeGreaterThan(1000);
  expect((await staying.heartbeats.list()).ages).toMatchObject([{ host: 'h1', service: 'agent' }]);
});
