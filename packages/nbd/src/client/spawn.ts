import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ShoalError } from '@shoal/core/errors';
import { descriptorOf } from '@shoal/sys/socket';
import { type ConnectOptions, type NbdClient, openClient } from './client.ts';

/** Only a shell in between can learn the server's process id before the server runs. */
const activate = 'export LISTEN_PID=$$ LISTEN_FDS=1; exec "$@"';

/** How a shell or a wrapper reports the SIGTERM that it was sent. */
const terminatedStatus = 143;

/** Runs a server that supports socket activation, and connects to it. Closing the client ends the server. */
export async function spawnNbd(command: readonly string[], options: ConnectOptions = {}): Promise<NbdClient> {
  const directory = mkdtempSync(join(tmpdir(), 'shoal-nbd-'));
  const path = join(directory, 'socket');
  const listener = createServer();
  let stop = async (): Promise<unknown> => undefined;
  let connecting: Promise<NbdClient>;
  try {
    await once(listener.listen(path), 'listening');
    // Its output goes to standard error, since ours may be carrying a disk.
    const server = spawn('/bin/sh', ['-c', activate, 'sh', ...command], {
      stdio: ['ignore', 2, 2, descriptorOf(listener)],
    });
    const exited = once(server, 'exit');
    const kill = (): boolean => server.kill();
    process.on('exit', kill);
    stop = async () => {
      kill();
      process.off('exit', kill);
      return (await exited)[0];
    };
    // This connects at once, and the listener closes before this process could accept the connection itself.
    connecting = openClient({ path }, options, async () => {
      const status = await stop();
      if (status && status !== terminatedStatus)
        throw new ShoalError('Internal', 'NBD_SERVER_FAILED', `${command[0]} exited with status ${status}`);
    });
  } finally {
    listener.close();
    rmSync(directory, { recursive: true, force: true });
  }
  try {
    return await connecting;
  } catch (cause) {
    const status = await stop();
    if (!status) throw cause;
    const message = `${command[0]} exited with status ${status} before it served anything`;
    throw new ShoalError('Unavailable', 'NBD_SERVER_FAILED', message, { cause });
  }
}
