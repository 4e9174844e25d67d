import type { VirtualMachine, VmStatus } from '@shoal/resources';

export type Ending = NonNullable<VmStatus['ended']>;

const longestBackoffMs = 300_000;
/** A run that lasts this long wipes out earlier failures. */
const steadyRunMs = 60_000;

export function wantsToRun({ metadata, spec }: VirtualMachine): boolean {
  return spec.power !== 'Stopped' && !metadata.deletionTimestamp;
}

export function isFailure({ reason }: Ending): boolean {
  return reason === 'Crashed' || reason === 'StartFailed' || reason === 'HostLost';
}

/** Whether a VM whose power is still on gets another run. */
export function restarts({ metadata, spec, status }: VirtualMachine, ending: Ending): boolean {
  // The guest lives on wherever its state went.
  if (ending.reason === 'Sent') return false;
  // The guest did not choose these ends: the user has turned it on again since, or its host went down in order.
  if (ending.reason === 'Stopped' || ending.reason === 'HostShutdown') return true;
  // A spec written after the end, with the power on, is a start.
  if (metadata.generation > (status.observedGeneration ?? metadata.generation)) return true;
  return spec.restartPolicy === 'Always' || (spec.restartPolicy === 'OnFailure' && isFailure(ending));
}

/** The count of short runs in a row, after one that lasted `ranMs`. */
export function failuresAfter({ status }: VirtualMachine, { reason }: Ending, ranMs: number): number {
  if (reason === 'Stopped' || reason === 'HostShutdown' || reason === 'HostLost') return 0;
  const earlier = status.backoff?.failures ?? 0;
  return reason === 'StartFailed' || ranMs < steadyRunMs ? earlier + 1 : 0;
}

export function restartDelayMs(failures: number): number {
  return failures === 0 ? 0 : Math.min(longestBackoffMs, 1000 * 2 ** (failures - 1));
}

const endings: Record<Ending['reason'], string> = {
  Stopped: 'It was stopped.',
  Shutdown: 'The guest shut down.',
  Crashed: 'The guest crashed.',
  StartFailed: 'It did not start.',
  HostLost: 'Its host was lost.',
  HostShutdown: 'Its host shut down.',
  Sent: 'Its state was sent.',
};

export function describeEnding({ reason, message }: Ending): string {
  return message || endings[reason];
}
