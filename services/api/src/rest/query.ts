import { ShoalError } from '@shoal/core';
import type { Query } from './route.ts';

function badParameter(name: string, expected: string): ShoalError {
  return new ShoalError('BadRequest', 'BAD_PARAMETER', `The query parameter ${name} must be ${expected}`);
}

export function readQuery(given: Record<string, string | string[] | undefined>): Query {
  const text = (name: string): string | undefined => {
    const value = given[name];
    if (Array.isArray(value) && new Set(value).size > 1) throw badParameter(name, 'given once');
    return Array.isArray(value) ? value[0] : value;
  };
  return {
    text,
    integer(name) {
      const value = text(name);
      if (value && !/^\d{1,15}$/.test(value)) throw badParameter(name, 'a whole number');
      return value ? Number(value) : undefined;
    },
    flag(name) {
      const value = text(name)?.toLowerCase() ?? 'false';
      if (!['true', '1', '', 'false', '0'].includes(value)) throw badParameter(name, 'true or false');
      return value !== 'false' && value !== '0';
    },
  };
}

/** Anything but `All` is refused: a misspelt dry run must never be a real one. */
export function isDryRun(query: Query, inBody?: unknown): boolean {
  const asked = [query.text('dryRun') ?? [], inBody ?? []].flat();
  if (asked.some((value) => value !== 'All')) throw badParameter('dryRun', 'All');
  return asked.length > 0;
}
