import type { ObjectMeta } from '@shoal/resources';
import type { JSX } from 'preact';
import { list } from '../api.ts';
import { usePoll } from '../live.ts';
import { Card } from './parts.tsx';

const shown = 30;

export function Events({ about: { namespace, uid } }: { about: ObjectMeta }): JSX.Element {
  const events = usePoll(uid, () => list('Event', { namespace, fields: `involvedObject.uid=${uid}` })).value;
  const latest = events?.toSorted((a, b) => Number(b.metadata.resourceVersion) - Number(a.metadata.resourceVersion));
  return (
    <Card title="Events">
      {latest?.length === 0 && <p class="quiet">Nothing in the last hour.</p>}
      <ol class="events">
        {latest?.slice(0, shown).map(({ metadata, lastTimestamp, type, reason, message, count }) => (
          <li key={metadata.uid}>
            <time class="quiet" dateTime={lastTimestamp}>
              {new Date(lastTimestamp).toLocaleTimeString()}
            </time>
            <strong class={type === 'Warning' ? 'bad' : undefined}>{reason}</strong>
            <span>
              {message}
              {count > 1 && ` (${count} times)`}
            </span>
          </li>
        ))}
      </ol>
    </Card>
  );
}
