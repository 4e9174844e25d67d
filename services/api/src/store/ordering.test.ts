import { isKind } from '@shoal/core';
import { Informer, whenAvailable } from '@shoal/service';
import pg from 'pg';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startApi } from '../testing/api.ts';

const writers = 50;
const rounds = 12 * Number(process.env.SHOAL_TEST_SCALE ?? 1);

let api;
beforeAll(async () => {
  // Both replicas meet the empty database at once.
  api = await startApi({ replicas: 2 });
});
afterAll(() => api?.[Symbol.asyncDispose]());

test('with 50 writers on two replicas, every watcher sees every change once and in order, across a crash of Postgres', async () => {
  const { signal } = api.running;
  const start = await api.client.create('Host', { metadata: { name: 'start' } });
  const describe = ({ metadata: { resourceVersion, name, labels } }) => [
    Number(resourceVersion),
    name,
    Number(labels.step),
  ];
  const watchers = [];
  const watch = async ({ client }) => {
    const seen = [];
    watchers.push(seen);
    const changes = client.watch('Host', { labels: 'step', resourceVersion: start.metadata.resourceVersion, signal });
    for await (const { object } of changes) seen.push(describe(object));
  };
  for (const replica of api.replicas) {
    watch(replica).catch(() => {});
    const seen = [];
    watchers.push(seen);
    const informer = new Informer(await replica.inventoryAs({ role: 'scheduler' }), 'Host', { labels: 'step' });
    informer.onChange((_, host) => seen.push(describe(host)));
    await informer.start(api.running);
  }

  // A write whose reply was lost is sent again. It then changes nothing, so each step is exactly one change.
  const acknowledged = [];
  let outages = 0;
  const counted = (error) => Promise.reject(Object.assign(error, { count: outages++ }));
  const writing = Array.from({ length: writers }, async (_, index) => {
    const { client } = api.replicas[index % 2];
    const name = `host-${index}`;
    for (let step = 0; step < rounds; step++) {
      const metadata = { name, labels: { step: String(step) } };
      const write = () =>
        step > 0
          ? client.patch('Host', name, { metadata })
          : client
              .create('Host', { metadata })
              .catch((error) => (isKind(error, 'AlreadyExists') ? client.get('Host', name) : Promise.reject(error)));
      acknowledged.push(describe(await whenAvailable(() => write().catch(counted), signal)));
      if (acknowledged.length === (writers * rounds) / 3) await crashPostgres();
      // Late watchers go from history to live changes while the writing is under way.
      if (acknowledged.length % 200 === 0) watch(api.replicas[index % 2]).catch(() => {});
    }
  });
  async function crashPostgres() {
    await api.postgres.stop('SIGQUIT');
    expect((await api.http('GET', '/readyz')).status).toBe(503);
    await api.postgres.start();
  }
  await Promise.all(writing);

  acknowledged.sort(([a], [b]) => a - b);
  const first = Number(start.metadata.resourceVersion) + 1;
  expect(acknowledged.map(([version]) => version)).toEqual(
    Array.from({ length: writers * rounds }, (_, index) => first + index),
  );
  expect(outages).toBeGreaterThan(0);
  expect(watchers.length).toBeGreaterThan(4);
  for (const seen of watchers) {
    await expect.poll(() => seen.length).toBeGreaterThanOrEqual(acknowledged.length);
    expect(seen).toEqual(acknowledged);
  }
});

test('a database from a newer Shoal is refused by name', async () => {
  const database = new pg.Client(api.postgres.url);
  await database.connect();
  await database.query('INSERT INTO shoal.migrations VALUES (999)');
  await database.end();
  await api.stop();
  await expect(api.start()).rejects.toThrow(/schema version 999.*Upgrade Shoal/);
});
