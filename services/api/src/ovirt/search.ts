import { ShoalError } from '@shoal/core';

/** `*` stands for any text. Matched piece by piece, since a regular expression could backtrack for ever. */
function matches(pattern: string, text: string): boolean {
  const [first = '', ...rest] = pattern.split('*');
  const last = rest.pop();
  if (last === undefined) return text === first;
  if (!text.startsWith(first)) return false;
  let at = first.length;
  for (const piece of rest) {
    const start = text.indexOf(piece, at);
    if (start < 0) return false;
    at = start + piece.length;
  }
  return text.length - last.length >= at && text.endsWith(last);
}

/** Applies oVirt's `key=value and key=value`. `keys` gives an item's values for each key that may be asked. */
export function search<T>(items: T[], query: string, keys: Record<string, (item: T) => string | string[]>): T[] {
  const tests = (query.trim() ? query.trim().split(/\sand\s/i) : []).map((term) => {
    const equals = term.indexOf('=');
    const key = equals < 0 ? 'name' : term.slice(0, equals).trim().toLowerCase();
    const valuesOf = Object.hasOwn(keys, key) ? keys[key] : undefined;
    if (!valuesOf) {
      throw new ShoalError('BadRequest', 'BAD_SEARCH', `Cannot search by ${JSON.stringify(key.slice(0, 50))}`, {
        remedy: `Use key=value, joined by "and", with the keys ${Object.keys(keys).join(', ')}.`,
      });
    }
    const pattern = term
      .slice(equals + 1)
      .trim()
      .replace(/^"(.*)"$/s, '$1')
      .toLowerCase();
    return (item: T): boolean => [valuesOf(item)].flat().some((value) => matches(pattern, value.toLowerCase()));
  });
  return items.filter((item) => tests.every((test) => test(item)));
}
