/** The result of one check. Only `fail` makes `shoal doctor` exit with an error. */
export interface Finding {
  check: string;
  status: 'ok' | 'warn' | 'fail';
  detail: string;
  remedy?: string;
}

export function ok(check: string, detail: string): Finding {
  return { check, status: 'ok', detail };
}

export function warn(check: string, detail: string, remedy?: string): Finding {
  return { check, status: 'warn', detail, ...(remedy && { remedy }) };
}

export function fail(check: string, detail: string, remedy?: string): Finding {
  return { ...warn(check, detail, remedy), status: 'fail' };
}
