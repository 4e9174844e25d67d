import { HttpError } from './reply.ts';

export type Patch = { op: 'flush' } | { op: 'zero'; offset: number; size: number; flush: boolean };

function quoted(value: unknown): string {
  return (JSON.stringify(value) ?? 'nothing').slice(0, 80);
}

/** A `Range` header. The end is exclusive, and missing for an open range. */
export function parseRange(header: string): { start: number; end: number | undefined } {
  const [, first, last] = /^bytes=(\d+)-(\d*)$/.exec(header) ?? [];
  if (first === undefined || (last && Number(last) < Number(first))) {
    throw new HttpError(416, `Range must be bytes=FIRST-LAST or bytes=FIRST-, not ${quoted(header)}`);
  }
  return { start: Number(first), end: last ? Number(last) + 1 : undefined };
}

/** The offset in a `Content-Range` header. */
export function parseContentRange(header: string): number {
  const [, first, last, size] = /^bytes (\d+)-(\d+|\*)\/(\d+|\*)$/.exec(header) ?? [];
  // A star is NaN, which fails every comparison.
  if (first === undefined || Number(last) < Number(first) || Number(last) >= Number(size)) {
    throw new HttpError(400, `Content-Range must be "bytes FIRST-LAST/SIZE" in rising order, not ${quoted(header)}`);
  }
  return Number(first);
}

/** One of a few words; the first is the default. */
export function choiceOf<V extends string>(query: URLSearchParams, name: string, values: readonly V[]): V {
  const given = query.get(name) ?? values[0];
  const value = values.find((candidate) => candidate === given);
  if (!value) throw new HttpError(400, `${name} must be one of ${values.join(', ')}, not ${quoted(given)}`);
  return value;
}

export function countOf(query: URLSearchParams, name: string, fallback: number): number {
  const text = query.get(name);
  return text === null ? fallback : wholeNumber(name, /^\d+$/.test(text) ? Number(text) : text);
}

function wholeNumber(name: string, value: unknown): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= 0) return value;
  throw new HttpError(400, `${name} must be a whole number, not ${quoted(value)}`);
}

export function parsePatch(body: string): Patch {
  let fields: Record<string, unknown>;
  try {
    fields = Object(JSON.parse(body));
  } catch {
    throw new HttpError(400, 'The body is not valid JSON');
  }
  const { op, offset = 0, size, flush = false } = fields;
  if (op === 'flush') return { op };
  if (op !== 'zero') throw new HttpError(400, `op must be zero or flush, not ${quoted(op)}`);
  if (typeof flush !== 'boolean') throw new HttpError(400, `flush must be true or false, not ${quoted(flush)}`);
  return { op, offset: wholeNumber('offset', offset), size: wholeNumber('size', size), flush };
}
