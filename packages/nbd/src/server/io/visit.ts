import { writable } from '@shoal/sys/socket-poll';
import type { Assignment, Dispatch } from '../dispatch.ts';
import { lanes, type Slot } from '../slot.ts';
import { linger } from './linger.ts';
import type { Job, Transmission } from './transmission.ts';

export interface Visited {
  readonly slot: Slot;
  readonly assignment: Assignment;
  readonly transmission: Transmission;
}

/** Takes on the first lane that needs a thread and may have one. */
function claim({ slot, assignment, transmission }: Visited, dispatch: Dispatch, chosen: boolean): Job | undefined {
  if (slot.state.deferred === 0) return undefined;
  const lane = lanes.find(
    (lane) => transmission.wants(lane) && dispatch.admit(slot.index, assignment.disk, lane, chosen),
  );
  return lane === undefined ? undefined : transmission.take(lane);
}

/** Sees to it that some thread will notice the events. Returns true if this one is to wait for them. */
function watch({ slot, assignment }: Visited, dispatch: Dispatch, events: number, mayLinger: boolean): boolean {
  const { state } = slot;
  if ((events & ~state.lingeringFor) === 0) return false;
  const lingers = mayLinger && state.lingeringFor === 0 && dispatch.idleThreads > 0;
  if (lingers) state.lingeringFor = events;
  // Left armed, the socket would wake a second thread for each request.
  if (!lingers || state.armed) dispatch.epoll.arm(assignment.fd, slot.index, lingers ? 0 : events);
  state.armed = Number(!lingers);
  return lingers;
}

/**
 * Carries a connection on, in turns under its lock, until it is quiet or has ended (true). Before slow work the
 * thread hands the socket back to the pool, so that the connection's other requests go on without it.
 */
export function visit(visited: Visited, dispatch: Dispatch, chosen: boolean, crowded: boolean): boolean {
  const { slot, assignment, transmission } = visited;
  let job: Job | undefined;
  let lingers = false;
  let quiet = false;
  for (let first = true; ; first = false) {
    let events: number | 'ended';
    slot.lock.lock();
    try {
      if (lingers) slot.state.lingeringFor = 0;
      if (job) {
        // The client's answer to the reply would otherwise wake a second thread, only to wait for this one.
        if (slot.state.armed) dispatch.epoll.arm(assignment.fd, slot.index, 0);
        slot.state.armed = 0;
        transmission.complete(job);
      }
      events = transmission.advance(job !== undefined);
      if (events === 'ended') return true;
      job = claim(visited, dispatch, chosen && first);
      // A socket is nearly always writable, so this calls a second thread for a second lane.
      if (job && lanes.some((lane) => transmission.wants(lane))) events |= writable;
      lingers = watch(visited, dispatch, events, !job && !quiet);
      if (crowded && !lingers) slot.trim();
    } finally {
      slot.lock.unlock();
    }
    if (!job && !lingers) return false;
    quiet = lingers && !linger(assignment.fd, events);
    if (job) {
      transmission.run(job);
      dispatch.release(assignment.disk, job.lane);
    }
  }
}
