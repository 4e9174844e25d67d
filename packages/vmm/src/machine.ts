import type { MessagePort } from 'node:worker_threads';
import { AddressSpace, Layout } from './address-space.ts';
import type { HostFacts } from './capability.ts';
import { checkInteger, checkKeys, checkProcess, hex, VmmError } from './errors.ts';
import { addressOf, checkAligned, checkSize, HostMemory } from './host-memory.ts';
import { closeDescriptor, duplicateDescriptor } from './kvm/descriptors.ts';
import { extensions, ioctl, structFor } from './kvm/ioctl.ts';
import { checkFlag } from './kvm/layout.ts';
import type { Protection } from './paging.ts';
import { Roster } from './roster.ts';
import { Vcpu } from './vcpu.ts';

export interface GuestMappingOptions {
  gpa: number;
  /** Where in the host memory the mapping starts. Default 0. */
  offset?: number;
  /** Default: the rest of the host memory. */
  size?: number;
  /** When false, a write by the guest is a `memory` exit. Default true. */
  writable?: boolean;
}

export interface HostLocation {
  hva: bigint;
  /** From the address to the end of its mapping. */
  bytes: Buffer;
  protection: Protection;
}

/** Gives one other thread the machine. Send it with `port` in the transfer list, and attach it once. */
export interface MachineHandle {
  readonly port: MessagePort;
  readonly pid: number;
  readonly fd: number;
  readonly host: HostFacts;
  readonly roster: SharedArrayBuffer;
  readonly attached: Int32Array;
}

interface MachineParts {
  fd: number;
  host: HostFacts;
  roster: Roster;
  /** The thread that made the machine changes its memory; the others only follow. */
  memory: AddressSpace | Layout;
  onDestroy?: () => void;
}

/** Intel CPUs without unrestricted guests emulate real mode through three pages here. */
const TSS_GPA = 0xfffbd000;
const KVM_MSR_EXIT_REASON_UNKNOWN = 2;

export function createMachine(kvmFd: number, host: HostFacts, onDestroy: () => void): Machine {
  const { exits, maxVcpus, maxMappings } = host.capability;
  using undo = new DisposableStack();
  const fd = undo.adopt(ioctl(kvmFd, 'CREATE_VM'), closeDescriptor);
  ioctl(fd, 'SET_TSS_ADDR', TSS_GPA);
  if (exits.rdmsr) {
    const request = structFor('ENABLE_CAP');
    request.writeUInt32LE(extensions.X86_USER_SPACE_MSR, 0);
    request.writeUInt32LE(KVM_MSR_EXIT_REASON_UNKNOWN, 8);
    ioctl(fd, 'ENABLE_CAP', request);
  }
  undo.move();
  const roster = new Roster(Roster.allocate(maxVcpus));
  return new Machine({ fd, host, roster, memory: new AddressSpace(fd, maxMappings), onDestroy });
}

/** A virtual machine: guest physical memory and vCPUs, with no devices. */
export class Machine implements Disposable {
  readonly #parts: MachineParts;
  readonly #layout: Layout;
  readonly #vcpus = new Set<Vcpu>();
  readonly #hostMemory = new Set<HostMemory>();
  readonly #handles: MachineHandle[] = [];
  #released = false;

  /** The machine of another thread, for running vCPUs on this one. Disposing of it only lets go of it. */
  static attach(handle: MachineHandle): Machine {
    checkProcess('machine', handle.pid);
    if (!claim(handle)) throw new VmmError('ENOENT', 'The handle has been used, or its machine has been destroyed');
    const { fd, host, roster, port } = handle;
    return new Machine({ fd, host, roster: new Roster(roster), memory: new Layout(port) });
  }

  /** Use `Hypervisor.createMachine` or `Machine.attach`. */
  constructor(parts: MachineParts) {
    this.#parts = parts;
    this.#layout = parts.memory instanceof Layout ? parts.memory : parts.memory.layout;
  }

  /** libnvmm defines no machine parameter, so every one is refused. */
  configure(parameters: Record<string, never>): void {
    this.#owned();
    checkKeys('The machine configuration', parameters, []);
  }

  /** The vCPU starts in the x86 reset state, and belongs to the calling thread. */
  createVcpu(id: number): Vcpu {
    this.#checkAlive();
    const { fd, host, roster } = this.#parts;
    const { maxVcpus } = host.capability;
    if (checkInteger('A vCPU id', id, Number.MAX_SAFE_INTEGER) >= maxVcpus) {
      throw new VmmError('ENOBUFS', `A machine holds ${maxVcpus} vCPUs, so there can be no vCPU ${id}`);
    }
    const onDestroy = () => this.#vcpus.delete(vcpu);
    const vcpu: Vcpu = new Vcpu(id, { machineFd: fd, host, roster, layout: this.#layout, onDestroy });
    this.#vcpus.add(vcpu);
    return vcpu;
  }

  mapHost(size: number): HostMemory {
    const space = this.#owned();
    const memory = new HostMemory(size, (unmapped) => {
      space.unmapAllOf(unmapped.bytes.buffer);
      this.#hostMemory.delete(unmapped);
    });
    this.#hostMemory.add(memory);
    return memory;
  }

  /** Makes host memory appear in the guest. The same pages may appear at several addresses. */
  mapGuest(memory: HostMemory, options: GuestMappingOptions): void {
    const space = this.#owned();
    if (!(memory instanceof HostMemory)) throw new VmmError('EINVAL', 'Guest memory must come from mapHost');
    const { bytes } = memory;
    if (!this.#hostMemory.has(memory)) throw new VmmError('EINVAL', 'The host memory belongs to another machine');
    checkKeys('A guest mapping', options, ['gpa', 'offset', 'size', 'writable']);
    const offset = checkAligned('An offset', options.offset ?? 0);
    const { gpa, size = Math.max(0, memory.size - offset), writable = true } = options;
    this.#checkRange(gpa, size);
    if (offset + size > memory.size) {
      throw new VmmError(
        'EINVAL',
        `The mapping ends at ${hex(offset + size)}, past the host memory's ${hex(memory.size)}`,
      );
    }
    space.map(gpa, bytes.subarray(offset, offset + size), checkFlag('writable', writable));
  }

  /** Takes a range out of the guest. The host memory keeps its content. */
  unmapGuest(gpa: number, size: number): void {
    const space = this.#owned();
    this.#checkRange(gpa, size);
    space.unmap(gpa, size);
  }

  gpaToHva(gpa: number): HostLocation {
    this.#checkAlive();
    const found = this.#layout.find(checkInteger('A guest physical address', gpa, Number.MAX_SAFE_INTEGER));
    if (!found) throw new VmmError('ENOENT', `No guest memory is mapped at ${hex(gpa)}`);
    const { bytes, writable } = found;
    return { hva: addressOf(bytes), bytes, protection: { read: true, write: writable, execute: true } };
  }

  /** A handle for `Machine.attach` in a worker thread. */
  share(): MachineHandle {
    const space = this.#owned();
    const { fd, host, roster } = this.#parts;
    const attached = new Int32Array(new SharedArrayBuffer(4));
    const handle = {
      pid: process.pid,
      fd: duplicateDescriptor(fd),
      host,
      roster: roster.buffer,
      attached,
      port: space.follow(),
    };
    this.#handles.push(handle);
    return handle;
  }

  /** Destroys its vCPUs and unmaps its memory too. In other threads, `run` ends with ENOENT. */
  destroy(): void {
    this.#owned();
    this[Symbol.dispose]();
  }

  [Symbol.dispose](): void {
    if (this.#released) return;
    this.#released = true;
    const { fd, roster, memory, onDestroy } = this.#parts;
    if (memory instanceof AddressSpace) roster.destroy();
    for (const part of [...this.#vcpus, ...this.#hostMemory]) part[Symbol.dispose]();
    for (const unused of this.#handles.filter(claim)) closeDescriptor(unused.fd);
    memory.close();
    closeDescriptor(fd);
    onDestroy?.();
  }

  #checkAlive(): void {
    if (this.#released || this.#parts.roster.destroyed) throw new VmmError('ENOENT', 'The machine has been destroyed');
  }

  #owned(): AddressSpace {
    this.#checkAlive();
    if (this.#parts.memory instanceof AddressSpace) return this.#parts.memory;
    throw new VmmError('EPERM', 'Only the thread that created a machine may change, share or destroy it');
  }

  #checkRange(gpa: number, size: number): void {
    const { maxRam } = this.#parts.host.capability;
    if (checkAligned('A guest physical address', gpa) + checkSize(size) > maxRam) {
      throw new VmmError('EINVAL', `Guest physical memory ends at ${hex(maxRam)} on this host`);
    }
  }
}

/** True for exactly one caller, who then owns the handle's descriptor. */
const claim = ({ attached }: MachineHandle): boolean => Atomics.exchange(attached, 0, 1) === 0;
