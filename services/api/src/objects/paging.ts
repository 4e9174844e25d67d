import { ShoalError } from '@shoal/core';
import type { Position } from '../store/reader.ts';
import { isName } from './names.ts';
import type { Snapshot } from './resources.ts';

export const maxPageItems = 1000;
const maxPageBytes = 8 * 2 ** 20;
const tokenVersion = '1';

export function parseRevision(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new ShoalError('BadRequest', 'BAD_VERSION', 'A resource version must be one that the api gave out');
}

/** Where the list that gave out this token goes on. */
export function parseContinue(token: string | undefined): { revision: number; after: Position } | undefined {
  if (!token) return undefined;
  const [version, revision = '', namespace = '', name = ''] = Buffer.from(token, 'base64url').toString().split('/');
  if (version !== tokenVersion || !isName(name) || (namespace !== '' && !isName(namespace))) {
    throw new ShoalError('BadRequest', 'BAD_CONTINUE', 'The continue token is not one that this api gave out');
  }
  return { revision: parseRevision(revision), after: { namespace, name } };
}

/** Yields one page in parts, and returns the token of the next page, or '' after the last. No limit means one page. */
export async function* pageOf({ revision, batches }: Snapshot, limit?: number): AsyncGenerator<string[], string> {
  let [count, bytes] = [0, 0];
  let last: Position | undefined;
  for await (const rows of batches) {
    const items: string[] = [];
    for (const row of rows) {
      if (limit && last && (count >= Math.min(limit, maxPageItems) || bytes >= maxPageBytes)) {
        yield items;
        return Buffer.from([tokenVersion, revision, last.namespace, last.name].join('/')).toString('base64url');
      }
      items.push(row.body);
      [count, bytes, last] = [count + 1, bytes + row.body.length, row];
    }
    yield items;
  }
  return '';
}
