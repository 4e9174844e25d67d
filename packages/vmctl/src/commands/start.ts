import type { DiskFile, InterfaceSettings } from '@shoal/vmconf';
import { bootDevices, most } from '@shoal/vmconf/model';
import { parseSize } from '@shoal/vmconf/scaled';
import { type Arguments, has, type Invocation, refusal, single, soleOperand } from '../arguments.ts';
import { note } from '../call.ts';
import type { StartRequest } from '../operations.ts';
import { failedTo } from './failure.ts';
import { existingPath, hasQcow2Extension, splitFormat } from './paths.ts';

function count(text: string, what: string, highest: number): number {
  if (/^\d+$/.test(text) && Number(text) <= highest) return Number(text);
  throw refusal(/^\d+$/.test(text) ? `too many ${what} (limit is ${highest})` : `invalid count of ${what}: ${text}`);
}

function diskOf(argument: string): DiskFile {
  const { path, format } = splitFormat(argument);
  return { path: existingPath(path, 'disk'), format: format ?? (hasQcow2Extension(path) ? 'qcow2' : undefined) };
}

/** `-L` and `-n` add interfaces in the order typed, and `-i` only tops the total up. */
function interfacesOf(given: Arguments): InterfaceSettings[] {
  const interfaces = given.options.flatMap(([letter, value]): InterfaceSettings[] =>
    letter === 'L' ? [{ local: true }] : letter === 'n' ? [{ switch: value }] : [],
  );
  const least = count(single(given, 'i', 'interfaces') ?? '0', 'network interfaces', most.interfaces);
  count(`${interfaces.length}`, 'network interfaces', most.interfaces);
  while (interfaces.length < least) interfaces.push({});
  return interfaces;
}

export function startRequest(given: Arguments): StartRequest {
  const option = <T>(letter: string, what: string, read: (text: string) => T): T | undefined => {
    const text = single(given, letter, what);
    return text === undefined ? undefined : read(text);
  };
  const target = soleOperand(given);
  const disks = given.options.filter(([letter]) => letter === 'd');
  count(`${disks.length}`, 'disks', most.disks);
  return {
    target,
    template: single(given, 't', 'template'),
    boot: option('b', 'boot image', (path) => existingPath(path, 'boot image')),
    cdrom: option('r', 'iso image', (path) => existingPath(path, 'iso image')),
    bootDevice: option('B', 'boot device', (text) => {
      const device = bootDevices.find((name) => name === text);
      if (!device) throw refusal(`unknown boot device: ${text} (give disk, cdrom or net)`);
      return device;
    }),
    cpus: option('p', 'cpu count', (text) => {
      if (/^0+$/.test(text)) throw refusal('a VM needs at least one cpu');
      return count(text, 'cpus', most.cpus);
    }),
    memory: option('m', 'memory', (text) => {
      const { bytes, rounding } = parseSize(text, 'memory');
      if (rounding) note(rounding);
      return bytes;
    }),
    disks: disks.map(([, argument]) => diskOf(argument)),
    interfaces: interfacesOf(given),
  };
}

export async function start(invocation: Invocation): Promise<undefined> {
  const request = startRequest(invocation);
  const { id, host } = await invocation.call('start', request).catch(failedTo('start'));
  note(`started vm ${id} successfully, tty ${host}`);
  if (has(invocation, 'c')) await (await import('./console.ts')).attach(invocation.call, request.target, true);
}
