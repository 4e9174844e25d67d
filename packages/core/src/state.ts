import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

/** Where `shoal up` keeps a cluster, and where both CLIs look for one, unless told otherwise. */
export function defaultStateDirectory(env: NodeJS.ProcessEnv = process.env): string {
  return resolve(env.SHOAL_STATE || join(env.XDG_STATE_HOME || join(homedir(), '.local/state'), 'shoal'));
}
