import { ShoalError } from '@shoal/core';
import { type Element, parseXml } from './xml.ts';

/** What Shoal takes from an OVF. */
export interface Appliance {
  name: string;
  cpus: number;
  memoryBytes: number;
  /** The boot disk comes first. */
  diskIds: string[];
  nics: { network: string; mac: string | undefined }[];
}

/** CIM's numbers for kinds of hardware. */
const resourceTypes = { cpu: '3', memory: '4', nic: '10' };
/** oVirt's BiosType for UEFI, without and with Secure Boot. */
const uefiTypes = ['3', '4'];

function refuse(problem: string): never {
  throw new ShoalError('BadRequest', 'BAD_OVF', `The OVF ${problem}`);
}

function cpusOf(item: Element | undefined): number {
  const counts = ['num_of_sockets', 'cpu_per_socket', 'threads_per_cpu'].flatMap((name) => item?.integer(name) ?? []);
  return counts.length > 0
    ? counts.reduce((product, count) => product * count)
    : (item?.integer('VirtualQuantity') ?? 1);
}

function memoryOf(item: Element | undefined): number {
  const quantity = item?.integer('VirtualQuantity') ?? refuse('gives no memory size');
  const unit = item?.text('AllocationUnits')?.replaceAll(' ', '').toLowerCase() ?? 'megabytes';
  const power = ['bytes', 'kilobytes', 'megabytes', 'gigabytes'].indexOf(unit) * 10;
  const exponent =
    power >= 0 ? power : Number(/^byte\*2\^(\d\d?)$/.exec(unit)?.[1] ?? refuse('has an unknown unit of memory'));
  return quantity * 2 ** exponent;
}

export function parseOvf(text: string): Appliance {
  const envelope = parseXml(text, 'Envelope');
  const system = envelope.find('VirtualSystem') ?? envelope.find('Content') ?? refuse('has no VirtualSystem');
  if (uefiTypes.includes(system.text('BiosType') ?? ''))
    refuse('describes a UEFI guest, and Shoal boots guests by BIOS');
  const items = system.descendants('Item');
  const ofType = (type: string): Element[] => items.filter((item) => item.text('ResourceType') === type);
  const boots = (disk: Element): number => Number(disk.attributes.get('boot')?.toLowerCase() === 'true');
  return {
    name: system.text('Name') ?? refuse('gives no Name'),
    cpus: cpusOf(ofType(resourceTypes.cpu)[0]),
    memoryBytes: memoryOf(ofType(resourceTypes.memory)[0]),
    diskIds: envelope
      .descendants('Disk')
      .toSorted((a, b) => boots(b) - boots(a))
      .map((disk) => disk.attributes.get('diskId') ?? refuse('has a Disk without a diskId')),
    nics: ofType(resourceTypes.nic).map((nic) => ({
      network: nic.text('Connection') ?? 'default',
      mac: nic.text('MACAddress'),
    })),
  };
}
