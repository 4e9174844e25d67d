import { waitFor } from '@shoal/sys/socket-poll';

/** How long a thread stays with a quiet connection while other threads are free. */
const lingerMs = 2;
/** A client that answers within this is waited for without sleeping, since waking a thread takes about as long. */
const spinMs = 0.1;
const maxRests = 256;

/** Waits to go without spinning, and how many the next spin in vain will cost. */
let rests = 0;
let penalty = 1;

function spin(fd: number, events: number): boolean {
  if (rests > 0) {
    rests--;
    return false;
  }
  for (const deadline = performance.now() + spinMs; performance.now() < deadline; ) {
    if (waitFor(fd, events, 0)) {
      penalty = Math.max(1, penalty / 2);
      return true;
    }
  }
  rests = Math.floor(penalty);
  penalty = Math.min(maxRests, penalty * 4);
  return false;
}

/** Waits briefly for a connection's next event, and says whether it came. */
export function linger(fd: number, events: number): boolean {
  return spin(fd, events) || waitFor(fd, events, lingerMs);
}
