import { isDeepStrictEqual } from 'node:util';
import { codeOf, explain } from '@shoal/core';
import {
  type Condition,
  conditionOf,
  type Disk,
  type ImageTransfer,
  type MergePatch,
  type StoragePool,
} from '@shoal/resources';
import type { Inventory } from '@shoal/service';

/** Why something waits or has failed. */
export interface Problem {
  reason: string;
  message: string;
}

/** `IMAGE_LOCKED` becomes the reason `ImageLocked`. */
export function problemOf(error: unknown): Problem {
  const code = codeOf(error) ?? 'FAILED';
  const words = code === 'ENOSPC' || code === 'EDQUOT' ? 'NO_SPACE' : code === 'ENOENT' ? 'FILE_MISSING' : code;
  const reason = words.toLowerCase().replace(/(?:^|_)(.)/g, (_, first: string) => first.toUpperCase());
  return { reason, message: explain(error) };
}

export function ready(isReady: boolean, reason: string, message = ''): Condition {
  return { type: 'Ready', status: isReady ? 'True' : 'False', reason, message };
}

/** Writes what differs, by compare-and-swap. Null removes a field. */
export async function patchStatus<R extends Disk | ImageTransfer | StoragePool>(
  inventory: Inventory,
  object: R,
  fields: MergePatch<R['status']>,
  conditions: Condition[] = [],
): Promise<R> {
  const present: Record<string, unknown> = object.status;
  const wanted = Object.entries({ ...fields, observedGeneration: object.metadata.generation });
  const changed = wanted.filter(([name, value]) => value !== undefined && !holds(present[name], value));
  const news = conditions.filter((condition) => !holds(conditionOf(object, condition.type), condition));
  if (changed.length + news.length === 0) return object;
  const status = { ...Object.fromEntries(changed), ...(news.length > 0 && { conditions: news }) };
  return inventory.patchIfUnchanged(object, { status } as MergePatch<R>);
}

/** Whether merging `patch` into `present` would change nothing. */
function holds(present: unknown, patch: unknown): boolean {
  if (patch === null) return present === undefined;
  if (typeof patch !== 'object' || Array.isArray(patch)) return isDeepStrictEqual(present, patch);
  return Object.entries(patch).every(([name, value]) => value === undefined || holds(Object(present)[name], value));
}
