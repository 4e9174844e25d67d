import { pause } from '@shoal/service';
import { termCounter } from '../objects/resources.ts';
import { databaseError } from '../store/database.ts';
import type { Store } from '../store/store.ts';

const retryMs = 200;
const renewMs = 1000;
/** How long a frozen or cut-off api keeps a role from passing on. One that dies lets go at once. */
const silenceLimit = '8s';

/** Yields a new term once the caller leads the role, which it does for as long as a session holds the role's lock. */
export async function* lead({ database, writer }: Store, role: string, signal: AbortSignal): AsyncGenerator<number> {
  const session = await database.session({ query_timeout: 5000 });
  const ask = (text: string, ...values: string[]) =>
    session.query(text, values).catch((error) => Promise.reject(databaseError(error)));
  try {
    await ask(`SET idle_session_timeout = '${silenceLimit}'`);
    while (!(await ask("SELECT pg_try_advisory_lock(hashtext('shoal.lead'), hashtext($1)) AS won", role)).rows[0].won) {
      await pause(retryMs, signal);
      if (signal.aborted) return;
    }
    const counter = termCounter(role);
    const term = await writer.write({}, async (transaction) => transaction.next(counter));
    yield term;
    // A later term can only have been begun by a leader that lost its lock on the way. Then nobody could write.
    const current = 'SELECT value FROM shoal.counters WHERE name = $1';
    while (!signal.aborted && (await ask(current, counter)).rows[0]?.value === term) await pause(renewMs, signal);
  } finally {
    await session.end();
  }
}
