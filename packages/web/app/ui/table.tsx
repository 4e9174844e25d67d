import type { ObjectMeta } from '@shoal/resources';
import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';

/** The same as in the style sheet: positions are worked out from it. */
const rowPixels = 40;
/** Rows beyond each edge, so that Tab always has a next one to reach. */
const spareRows = 8;

interface TableProps<T> {
  /** What the rows are, in the plural. */
  noun: string;
  items: T[] | undefined;
  columns: Record<string, (item: T) => ComponentChildren>;
  /** The text in which the filter looks, beside name and labels. */
  words(item: T): (string | undefined)[];
}

/** A filtered list that draws only the rows in view. */
export function Table<T extends { metadata: ObjectMeta }>({ noun, items, columns, words }: TableProps<T>): JSX.Element {
  const [filter, setFilter] = useState('');
  const [scrolled, setScrolled] = useState(0);
  const terms = filter.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = (item: T): boolean => {
    const labels = Object.entries(item.metadata.labels ?? {}).map((label) => label.join('='));
    const text = [item.metadata.name, ...labels, ...words(item)].join(' ').toLowerCase();
    return terms.every((term) => text.includes(term));
  };
  const rows = (terms.length > 0 ? items?.filter(matches) : items) ?? [];
  const count = Math.ceil(innerHeight / rowPixels) + 2 * spareRows;
  const first = Math.max(0, Math.min(Math.floor(scrolled / rowPixels) - spareRows, rows.length - count));
  const drawn = rows.slice(first, first + count);
  const padding = {
    paddingTop: `${first * rowPixels}px`,
    paddingBottom: `${(rows.length - first - drawn.length) * rowPixels}px`,
  };
  return (
    <>
      <div class="toolbar">
        <input
          type="search"
          aria-label={`Filter ${noun}`}
          placeholder="Filter by name, label, phase or host"
          onInput={({ currentTarget }) => setFilter(currentTarget.value)}
        />
        <span class="quiet" role="status">
          {items ? `${rows.length} of ${items.length} ${noun}` : 'Loading…'}
        </span>
      </div>
      <div class="card rows" onScroll={({ currentTarget }) => setScrolled(currentTarget.scrollTop)}>
        <div style={padding}>
          <table aria-label={noun} aria-rowcount={rows.length + 1}>
            <thead>
              <tr aria-rowindex={1}>
                {Object.keys(columns).map((title) => (
                  <th key={title} scope="col">
                    {title}
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {drawn.map((item, index) => (
                <tr key={item.metadata.uid} aria-rowindex={first + index + 2}>
                  {Object.entries(columns).map(([title, cell]) => (
                    <td key={title}>{cell(item) || '–'}</td>
                  ))}
                </tr>
              ))}
            </tbody>
          </table>
        </div>
        {items?.length === 0 && <p class="empty quiet">There are no {noun} in this namespace yet.</p>}
      </div>
    </>
  );
}
