import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf, explain, ShoalError } from '@shoal/core/errors';
import { defaultStateDirectory } from '@shoal/core/state';
import { decodeText } from '@shoal/core/text';
import { ShoalClient } from './client.ts';

export interface ConnectOptions {
  /** By default `SHOAL_NAMESPACE`, else `default`. */
  namespace?: string | undefined;
  /** The state directory of a `shoal up` cluster. It wins over the variables. */
  state?: string | undefined;
  env?: NodeJS.ProcessEnv | undefined;
}

/** Reads the `export NAME='value'` lines of a cluster's env file, with the shell's quoting. */
function parseExports(text: string): Record<string, string> {
  const lines = text.matchAll(/^[ \t]*(?:export[ \t]+)?(\w+)=((?:'[^']*'|"[^"]*"|\\.|[^\s'"\\])*)/gm);
  const unquote = (word: string): string => word.replace(/'([^']*)'|"([^"]*)"|\\(.)/g, '$1$2$3');
  return Object.fromEntries([...lines].map(([, name, word = '']) => [name, unquote(word)]));
}

async function readExports(directory: string): Promise<Record<string, string>> {
  const path = join(directory, 'env');
  try {
    return parseExports(decodeText(await readFile(path), path));
  } catch (cause) {
    if (codeOf(cause) !== 'ENOENT') throw cause;
    throw new ShoalError('Unavailable', 'NO_CLUSTER', `No cluster was found in ${directory}`, {
      remedy: 'Run `shoal up`, or set SHOAL_URL, SHOAL_TOKEN and SHOAL_CA.',
    });
  }
}

async function readCa(path: string): Promise<string> {
  try {
    return decodeText(await readFile(path), path);
  } catch (cause) {
    throw new ShoalError('Invalid', 'BAD_CA', `Cannot read the certificate that SHOAL_CA names: ${explain(cause)}`);
  }
}

/** Finds the cluster by `SHOAL_URL`, `SHOAL_TOKEN` and `SHOAL_CA`, else in the default state directory. */
export async function connect({ namespace, state, env = process.env }: ConnectOptions = {}): Promise<ShoalClient> {
  const found = env.SHOAL_URL && !state ? env : await readExports(state ?? defaultStateDirectory(env));
  // A token on its own means: that cluster, as somebody else.
  const token = (!state && env.SHOAL_TOKEN) || found.SHOAL_TOKEN;
  if (!token) {
    throw new ShoalError('Unauthorized', 'NO_TOKEN', 'SHOAL_TOKEN is not set', {
      remedy: 'Set it to a token from `shoal token create`.',
    });
  }
  return new ShoalClient({
    url: found.SHOAL_URL ?? '',
    token,
    ca: found.SHOAL_CA ? await readCa(found.SHOAL_CA) : undefined,
    namespace: namespace ?? (env.SHOAL_NAMESPACE || undefined),
  });
}
