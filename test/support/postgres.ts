import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, closeSync, openSync, readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { preparePostgres } from '@shoal/lab/postgres';
import { scratch } from './paths.ts';

/** A real Postgres of its own, removed on disposal or when the test process dies. `stop` and `start` keep its data and URL. */
export async function startPostgres() {
  const directory = scratch();
  chmodSync(directory.path, 0o755);
  const postgres = await preparePostgres(directory.file('postgres'), directory.file('socket'));
  const cleanUp = 'read _; pid=$(head -n 1 "$0/postgres/data/postmaster.pid") && kill -QUIT "$pid"; rm -rf "$0"';
  const janitor = spawn('sh', ['-c', cleanUp, directory.path], { detached: true, stdio: ['pipe', 'ignore', 'ignore'] });
  janitor.unref();
  let server;

  async function start() {
    const log = openSync(directory.file('log'), 'a');
    server = postgres.spawn(log);
    closeSync(log);
    while (!(await postgres.isReady(server.pid!))) {
      if (server.exitCode !== null) throw new Error(readFileSync(directory.file('log'), 'utf8'));
      await setTimeout(20);
    }
  }

  /** SIGINT shuts down cleanly; SIGQUIT is a crash, followed by recovery at the next start. */
  async function stop(signal: 'SIGINT' | 'SIGQUIT' = 'SIGINT') {
    if (server.exitCode === null && server.kill(signal)) await once(server, 'exit');
  }

  await start();
  return {
    url: postgres.url,
    pid: (): number => server.pid,
    start,
    stop,
    async [Symbol.asyncDispose]() {
      await stop('SIGQUIT');
      directory[Symbol.dispose]();
      janitor.stdin.end();
    },
  };
}
