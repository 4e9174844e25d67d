// Finds the cluster: REST for whoever has a token, else this host's control socket.
import { existsSync, fsyncSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '@shoal/core/errors';
import type { Call, Io } from './operations.ts';
import { socketName, writeTo } from './protocol.ts';

const usualRunDirectory = '/run/shoal';

export function note(text: string): void {
  process.stderr.write(`vmctl: ${text}\n`);
}

function withDefaults(io: Partial<Io> = {}): Io {
  return {
    note,
    input: [],
    write: (data) => writeTo(process.stdout, data),
    async flush() {
      try {
        fsyncSync(process.stdout.fd);
      } catch (error) {
        // A pipe has nothing to sync.
        if (codeOf(error) !== 'EINVAL') throw error;
      }
    },
    signal: new AbortController().signal,
    ...io,
  };
}

async function viaSocket(directory: string, verbose: boolean): Promise<Call> {
  const path = join(directory, socketName);
  if (verbose) note(`using the socket ${path}`);
  const { callSocket } = await import('./socket-client.ts');
  return (operation, request, io) => callSocket(path, operation, request, withDefaults(io));
}

/** That of the first host of a `shoal up` cluster, or of an installed agent. */
async function findRunDirectory(): Promise<string | undefined> {
  const [{ Layout }, { defaultStateDirectory }] = await Promise.all([
    import('@shoal/lab/layout'),
    import('@shoal/core/state'),
  ]);
  const candidates = [join(new Layout(defaultStateDirectory()).runtime, 'h1')];
  // Whoever names a cluster must not be given another.
  if (!process.env.SHOAL_STATE && !process.env.SHOAL_URL) candidates.push(usualRunDirectory);
  return candidates.find((directory) => existsSync(join(directory, socketName)));
}

export async function findCluster(verbose: boolean): Promise<Call> {
  if (process.env.SHOAL_RUN_DIR) return viaSocket(process.env.SHOAL_RUN_DIR, verbose);
  const [{ connect }, { callRest }] = await Promise.all([import('@shoal/client/connect'), import('./rest.ts')]);
  try {
    const client = await connect();
    if (verbose) note(`using the api at ${client.url}`);
    return (operation, request, io) => callRest(client, operation, request, withDefaults(io));
  } catch (error) {
    const lacksCredentials = ['NO_CLUSTER', 'NO_TOKEN', 'BAD_CA', 'EACCES'].includes(codeOf(error) ?? '');
    const directory = lacksCredentials && (await findRunDirectory());
    if (!directory) throw error;
    return viaSocket(directory, verbose);
  }
}
