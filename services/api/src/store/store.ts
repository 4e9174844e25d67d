import { explain } from '@shoal/core';
import { type ServiceContext, whenAvailable } from '@shoal/service';
import { Database } from './database.ts';
import { Feed } from './feed.ts';
import { Writer } from './writer.ts';

/** The inventory in Postgres. */
export interface Store {
  database: Database;
  writer: Writer;
  feed: Feed;
}

/** Waits for Postgres for as long as it is away, and brings its tables up to date. */
export async function openStore(
  url: string,
  context: Pick<ServiceContext, 'log' | 'signal' | 'cleanup'>,
): Promise<Store> {
  const { log, signal, cleanup } = context;
  const database = cleanup.use(new Database(url));
  let attempts = 0;
  await whenAvailable(async () => {
    await database.migrate().catch((error: Error) => {
      if (attempts++ % 60 === 5) log.warn(explain(error));
      throw error;
    });
  }, signal);
  const feed = new Feed(database);
  await feed.start(context);
  const writer = cleanup.use(new Writer(database, feed));
  return { database, writer, feed };
}
