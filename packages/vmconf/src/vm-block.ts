import { explain } from '@shoal/core/errors';
import { readInterface } from './interface-statement.ts';
import { bootDevices, type InstanceRule, instanceOptions, most, type VmDefinition } from './model.ts';
import type { Reader } from './reader.ts';
import { parseSize } from './scaled.ts';
import { readOwner } from './values.ts';

interface Draft extends VmDefinition {
  /** The count of `interfaces N`. */
  leastInterfaces?: number;
}

type OptionReader = (reader: Reader, vm: Draft) => void;

function mention(reader: Reader, vm: Draft, text: string): string {
  vm.mentions.push([text, reader.place]);
  return text;
}

function once(reader: Reader, what: string, earlier: unknown): void {
  if (earlier !== undefined) reader.fail(`${what} specified more than once`);
}

function readName(reader: Reader): string {
  const name = reader.string('a VM name');
  if (name.length > most.nameLength) reader.fail(`vm name too long (limit is ${most.nameLength})`);
  return name;
}

function addInterface(reader: Reader, vm: Draft, local: boolean): void {
  if (vm.interfaces.length === most.interfaces) reader.fail(`too many interfaces (limit is ${most.interfaces})`);
  const nic = readInterface(reader, local);
  vm.interfaces.push(nic);
  if (nic.switch !== undefined) mention(reader, vm, nic.switch);
}

function readInstanceOption(reader: Reader, vm: Draft, rule: InstanceRule): void {
  if (reader.accept('owner')) {
    rule.owner = mention(reader, vm, readOwner(reader));
    return;
  }
  const option = instanceOptions.find((name) => name === reader.peek().text);
  if (!option) reader.unexpected(`an instance option (${instanceOptions.join(', ')}, owner)`);
  reader.take();
  if (!rule.options.includes(option)) rule.options.push(option);
}

const ignoredSev: OptionReader = (reader) =>
  reader.warn("sev and seves are ignored: they are OpenBSD-only here, and the guest's memory is NOT encrypted");

const options: Record<string, OptionReader> = {
  allow(reader, vm) {
    reader.expect('instance');
    const rule = vm.allowInstance ?? { options: [] };
    vm.allowInstance = rule;
    if (!reader.sees('{')) return readInstanceOption(reader, vm, rule);
    reader.braces(() => {
      readInstanceOption(reader, vm, rule);
      const comma = reader.accept(',');
      const newline = reader.skipNewlines();
      return comma || (newline && !reader.sees('}'));
    });
  },
  boot(reader, vm) {
    if (reader.accept('device')) {
      vm.bootDevice = bootDevices.find((device) => reader.accept(device)) ?? reader.unexpected('disk, cdrom or net');
      return;
    }
    once(reader, 'kernel', vm.boot);
    vm.boot = mention(reader, vm, reader.path('a boot path'));
  },
  cdrom(reader, vm) {
    once(reader, 'cdrom', vm.cdrom);
    vm.cdrom = mention(reader, vm, reader.path('a cdrom path'));
  },
  cpus(reader, vm) {
    once(reader, 'cpus', vm.cpus);
    vm.cpus = reader.number('cpus', 1, most.cpus);
  },
  disable(_, vm) {
    vm.enabled = false;
  },
  disk(reader, vm) {
    if (vm.disks.length === most.disks) reader.fail(`too many disks (limit is ${most.disks})`);
    const path = mention(reader, vm, reader.path('a disk path'));
    if (!reader.accept('format')) return void vm.disks.push({ path });
    const given = reader.string('raw or qcow2');
    const format = (['raw', 'qcow2'] as const).find((name) => name === given.toLowerCase());
    vm.disks.push({ path, format: format ?? reader.fail(`unrecognized disk format ${given} (give raw or qcow2)`) });
  },
  display(reader) {
    if (!/^\d+x\d+$/.test(reader.word('WIDTHxHEIGHT'))) reader.fail('invalid display (give WIDTHxHEIGHT)');
    reader.warn('display is ignored: it is OpenBSD-only, and here the guest sets the size of its screen');
  },
  enable(_, vm) {
    vm.enabled = true;
  },
  interface: (reader, vm) => addInterface(reader, vm, false),
  interfaces(reader, vm) {
    once(reader, 'interfaces', vm.leastInterfaces);
    vm.leastInterfaces = reader.number('interfaces', 0, most.interfaces);
  },
  local(reader, vm) {
    reader.expect('interface');
    addInterface(reader, vm, true);
  },
  memory(reader, vm) {
    once(reader, 'memory', vm.memory);
    const text = reader.wordOrNumber('a memory size');
    try {
      vm.memory = parseSize(text, 'memory').bytes;
    } catch (error) {
      reader.fail(explain(error));
    }
  },
  owner(reader, vm) {
    vm.owner = mention(reader, vm, readOwner(reader));
  },
  sev: ignoredSev,
  seves: ignoredSev,
};

function readOption(reader: Reader, vm: Draft): void {
  const { kind, text } = reader.peek();
  // `cpus` and `display` are not reserved words, so that VMs and macros may still have those names.
  const known = Object.hasOwn(options, text) && (kind === 'keyword' || text === 'cpus' || text === 'display');
  if (!known) reader.unexpected('a VM option', text === 'kernel' ? '"kernel" is now "boot"' : undefined);
  reader.take();
  options[text]?.(reader, vm);
}

/** What follows `vm`. */
export function readVm(reader: Reader): VmDefinition {
  const { place } = reader;
  const draft: Draft = { name: readName(reader), enabled: true, disks: [], interfaces: [], place, mentions: [] };
  if (reader.accept('instance')) Object.assign(draft, { template: draft.name, name: readName(reader) });
  reader.block(`vm "${draft.name}"`, () => readOption(reader, draft));
  const { leastInterfaces = 0, ...vm } = draft;
  while (vm.interfaces.length < leastInterfaces) vm.interfaces.push({});
  return vm;
}
