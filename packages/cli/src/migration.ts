import type { ShoalClient } from '@shoal/client';
import { ShoalError } from '@shoal/core/errors';
import type { Migration } from '@shoal/resources';

export type MoveRequest = Partial<Omit<Migration['spec'], 'vm'>>;

export interface MoveWatch {
  /** Called with each state of the Migration. */
  onProgress?: (migration: Migration) => void;
  /** Called with each new reason for which it is Queued. */
  onWait?: (why: string) => void;
  /** Aborting it cancels the move. The call still waits for the outcome, since it may be too late. */
  signal?: AbortSignal;
}

function isFinished({ status: { phase } }: Migration): boolean {
  return phase === 'Succeeded' || phase === 'Failed' || phase === 'Cancelled';
}

/** Moves a running VM live and waits until it has arrived. Throws, with the cause, if it has not. */
export async function migrateVm(
  client: ShoalClient,
  vm: string,
  request: MoveRequest = {},
  { onProgress, onWait, signal }: MoveWatch = {},
): Promise<Migration> {
  const generateName = `${vm.slice(0, 200).replace(/[-.]+$/, '')}-`;
  const { metadata } = await client.create('Migration', { metadata: { generateName }, spec: { ...request, vm } });
  const unheard = new AbortController();
  const cancel = (): void => {
    client.patch('Migration', metadata.name, { spec: { cancel: true } }).catch((error) => unheard.abort(error));
  };
  if (signal?.aborted) cancel();
  signal?.addEventListener('abort', cancel);
  using cleanup = new DisposableStack();
  cleanup.defer(() => signal?.removeEventListener('abort', cancel));

  let said: string | undefined;
  const isOver = (migration: Migration | undefined): boolean => {
    if (!migration) return true;
    const { phase, message } = migration.status;
    if (phase === 'Queued' && message && message !== said) onWait?.(message);
    said = message;
    onProgress?.(migration);
    return isFinished(migration);
  };
  const last = await client.waitFor('Migration', metadata.name, isOver, { signal: unheard.signal });
  if (last?.status.phase === 'Succeeded') return last;
  const code = last?.status.phase === 'Failed' ? 'MIGRATION_FAILED' : 'MIGRATION_CANCELLED';
  throw new ShoalError('Conflict', code, `${vm} did not move: ${last?.status.message ?? 'Its Migration was deleted.'}`);
}

export function describeMove(vm: string, { status: { source, target, downtimeMs, message } }: Migration): string {
  if (!target) return `${vm}: ${message}`;
  const pause = downtimeMs ? `; it stood still for ${Math.round(downtimeMs)} ms` : '';
  return `${vm} moved from ${source} to ${target}${pause}`;
}
