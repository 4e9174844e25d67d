// The values that more than one kind of statement takes.
import type { Reader } from './reader.ts';

export function readOwner(reader: Reader): string {
  const owner = reader.wordOrNumber('user, user:group or :group');
  if (!/^(?!-)[^\s:]*(:(?!-)[^\s:]+)?$/.test(owner) || owner === '') {
    reader.fail(`invalid owner: ${JSON.stringify(owner)} (give user, user:group or :group)`);
  }
  return owner;
}

export function readGroup(reader: Reader): string {
  const group = reader.string('a group name');
  if (!/^[-\w.]{1,15}$/.test(group) || /\d$/.test(group)) {
    reader.fail(`invalid group name: ${group} (at most 15 letters, digits, '.', '-' or '_', and no digit at the end)`);
  }
  return group;
}

export function readRdomain(reader: Reader): number {
  return reader.number('rdomain', 0, 255);
}
