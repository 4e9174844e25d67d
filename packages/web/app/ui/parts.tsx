import { formatBytes, parseQuantity } from '@shoal/core/quantity';
import type { ObjectMeta } from '@shoal/resources';
import type { ComponentChildren, JSX } from 'preact';
import { useEffect } from 'preact/hooks';

const tones: Record<string, string[]> = {
  good: ['Running', 'Ready', 'Succeeded'],
  busy: ['Starting', 'Migrating', 'Stopping', 'Pending', 'Locked', 'Queued', 'Deleting', 'Cordoned', 'Paused'],
  bad: ['Failed', 'Illegal', 'Not ready', 'Warning'],
};

export function toneOf(word: string): string {
  return Object.keys(tones).find((tone) => tones[tone]?.includes(word)) ?? 'idle';
}

export function phaseOf({ metadata, status }: { metadata: ObjectMeta; status: { phase?: string } }): string {
  return metadata.deletionTimestamp ? 'Deleting' : (status.phase ?? 'Pending');
}

export function size(quantity: string | undefined): string {
  return quantity === undefined ? '–' : formatBytes(parseQuantity(quantity));
}

export function Badge({ word }: { word: string }): JSX.Element {
  return <span class={`badge ${toneOf(word)}`}>{word}</span>;
}

export function Problem({ text }: { text: string | undefined }): JSX.Element | null {
  return text ? (
    <p class="problem" role="alert">
      {text}
    </p>
  ) : null;
}

export function Heading({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  useEffect(() => {
    document.title = `${title} · Shoal`;
  }, [title]);
  return (
    <div class="heading">
      <h1>{title}</h1>
      {children}
    </div>
  );
}

export function Card({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
  return (
    <section class="card" aria-label={title}>
      <h2>{title}</h2>
      {children}
    </section>
  );
}

export function Bar({
  label,
  detail,
  value,
  max,
}: {
  label: string;
  detail: string;
  value: number;
  max: number;
}): JSX.Element {
  return (
    <label class="bar">
      <span>{label}</span>
      <span class="quiet">{detail}</span>
      <progress value={value} max={max || 1} />
    </label>
  );
}

export function Facts({ facts }: { facts: Record<string, ComponentChildren> }): JSX.Element {
  return (
    <dl class="facts">
      {Object.entries(facts).map(([term, value]) => (
        <div key={term}>
          <dt>{term}</dt>
          <dd>{value || '–'}</dd>
        </div>
      ))}
    </dl>
  );
}

/** Labels and annotations, without the bulky one that kubectl keeps for itself. */
export function Tags({ metadata }: { metadata: ObjectMeta }): JSX.Element {
  const tags = Object.entries({ ...metadata.labels, ...metadata.annotations }).filter(
    ([key]) => !key.startsWith('kubectl.'),
  );
  return (
    <>
      {tags.length === 0
        ? '–'
        : tags.map(([key, value]) => (
            <code key={key} class="tag">
              {key}={value}
            </code>
          ))}
    </>
  );
}
