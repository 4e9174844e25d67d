import { parseQuantity, ShoalError } from '@shoal/core';
import type { OndemandOptions } from './ondemand.ts';

function refuse(problem: string): ShoalError {
  return new ShoalError('Invalid', 'BAD_ONDEMAND', `--ondemand: ${problem}`, {
    remedy: 'Give dir=DIRECTORY size=SIZE, and optionally type=, label= or command=.',
  });
}

/** As nbdkit reads sizes, `1G` is 2^30; `1Gi` is taken too. */
function parseSize(text: string): number {
  const [, digits, unit = ''] = /^(\d+(?:\.\d+)?)(?:b|([kmgtpe])(?:ib?|b)?)?$/i.exec(text) ?? [];
  if (digits === undefined) throw refuse(`${JSON.stringify(text)} is not a size such as 512M or 10G`);
  return parseQuantity(unit ? `${digits}${unit.toUpperCase()}i` : digits);
}

/** Reads `key=value` words. A word without a key is the size. */
export function parseOndemandParameters(words: readonly string[]): OndemandOptions {
  const values = new Map<string, string>();
  for (const word of words) {
    const equals = word.indexOf('=');
    const key = equals < 0 ? 'size' : word.slice(0, equals);
    if (!/^[A-Za-z_]\w*$/.test(key)) throw refuse(`${JSON.stringify(key)} cannot name a shell variable`);
    if (key === 'disk') throw refuse('disk cannot be set: it carries the path of the new disk');
    if (values.has(key)) throw refuse(`${key} is given twice`);
    values.set(key, word.slice(equals + 1));
  }
  const { dir, size, command, type, label, ...variables } = Object.fromEntries(values);
  if (!dir || size === undefined) throw refuse(`${dir ? 'size' : 'dir'} is missing`);
  const [stray] = Object.keys(variables);
  if (stray !== undefined && command === undefined) throw refuse(`${stray} means nothing without a command`);
  return { directory: dir, size: parseSize(size), command, type, label, variables };
}
