import { readFileSync, writeFileSync } from 'node:fs';
import { codeOf } from '@shoal/core';

/** A setting under /proc/sys/net. */
export interface Sysctl {
  path: string;
  value: number;
}

export function deviceSysctls(device: string, values: Record<string, number> = {}): Sysctl[] {
  return Object.entries(values).map(([key, value]) => ({ path: key.replace('/', `/conf/${device}/`), value }));
}

/** Undefined if the kernel lacks it, as it lacks IPv6 settings on a device with a small MTU. */
export function readSysctl(path: string): number | undefined {
  try {
    return Number(readFileSync(`/proc/sys/net/${path}`, 'latin1'));
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

export function differs({ path, value }: Sysctl): boolean {
  return (readSysctl(path) ?? value) !== value;
}

export function ensureSysctl(sysctl: Sysctl): void {
  if (differs(sysctl)) writeFileSync(`/proc/sys/net/${sysctl.path}`, String(sysctl.value));
}
