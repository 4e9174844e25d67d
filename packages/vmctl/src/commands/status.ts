import { formatScaled } from '@shoal/vmconf/scaled';
import { type Invocation, targetOperand } from '../arguments.ts';
import type { VmRow } from '../operations.ts';
import { idOf } from '../target.ts';

const columns = { ID: 5, PID: 5, VCPUS: 5, MAXMEM: 7, CURMEM: 7, TTY: 7, OWNER: 12, STATE: 8, NAME: 0 };
const longestOwner = 15;

function line(cells: (string | number | undefined)[]): string {
  const padded = Object.values(columns).map((width, index) => `${cells[index] ?? '-'}`.padStart(width));
  // Names and owners are users' text, and must neither add lines nor drive the terminal.
  return `${padded.join(' ').replace(/\p{Cc}/gu, '?')}\n`;
}

export function statusTable(rows: VmRow[]): string {
  const lines = rows.map(({ id, pid, cpus, memory, resident, host, owner, state, name }) => {
    const used = resident === undefined ? undefined : formatScaled(resident);
    return line([id, pid, cpus, formatScaled(memory), used, host, owner.slice(0, longestOwner), state, name]);
  });
  return line(Object.keys(columns)) + lines.join('');
}

export async function status(invocation: Invocation): Promise<number> {
  const { call, options, operands } = invocation;
  const target = operands.length > 0 ? targetOperand(invocation) : undefined;
  const rows = (await call('status', {})).filter(({ host }) => options.length === 0 || host !== undefined);
  const isWanted = ({ id, name }: VmRow): boolean => {
    const wantedId = idOf(target ?? '0');
    return wantedId === undefined ? name === target : wantedId === 0 || wantedId === id;
  };
  process.stdout.write(statusTable(rows.filter(isWanted)));
  // As with vmd, it tells whether there is any VM, not whether the one asked for exists.
  return rows.length > 0 ? 0 : 1;
}
