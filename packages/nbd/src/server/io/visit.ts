import { waitFor, writable } from '@shoal/sys/socket-poll';
import type { Assignment, Dispatch } from '../dispatch.ts';
import { lanes, type Slot } from '../slot.ts';
import type { Job, Transmission } from './transmission.ts';

/** How long a thread stays with a quiet connection while other threads are free. */
const lingerMs = 2;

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

/**
 * Carries a connection on, in turns under its lock, until it is quiet or has ended (true). Before slow work the
 * thread hands the socket back to the pool, so that the connection's other requests go on without it.
 */
export function visit(visited: Visited, dispatch: Dispatch, chosen: boolean): boolean {
  const { slot, assignment, transmission } = visited;
  const { state } = slot;
  let job: Job | undefined;
  let lingeredAfter: number | undefined;
  let quiet = false;
  for (let first = true; ; first = false) {
    let events: number | 'ended';
    slot.lock.lock();
    try {
      // Whoever took a turn in the meantime is now watching the socket.
      if (lingeredAfter !== undefined && lingeredAfter !== state.turn) return false;
      const turn = ++state.turn;
      if (job) transmission.complete(job);
      events = transmission.advance();
      if (events === 'ended') return true;
      job = claim(visited, dispatch, chosen && first);
      // A socket is nearly always writable, so this calls a second thread for a second lane.
      if (job && lanes.some((lane) => transmission.wants(lane))) events |= writable;
      lingeredAfter = !job && events !== 0 && !quiet && dispatch.idleThreads > 0 ? turn : undefined;
      if (lingeredAfter === undefined && events !== 0) dispatch.epoll.arm(assignment.fd, slot.index, events);
    } finally {
      slot.lock.unlock();
    }
    if (job) {
      transmission.run(job);
      dispatch.release(assignment.disk, job.lane);
    } else if (lingeredAfter === undefined) return false;
    else quiet = !waitFor(assignment.fd, events, lingerMs);
  }
}
