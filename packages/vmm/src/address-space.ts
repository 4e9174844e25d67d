import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { hex, VmmError } from './errors.ts';
import { addressOf } from './host-memory.ts';
import { ioctl, structFor } from './kvm/ioctl.ts';

/** One of KVM's memory slots. */
export interface Mapping {
  slot: number;
  gpa: number;
  bytes: Uint8Array;
  writable: boolean;
}

type Change = { add: Mapping } | { remove: number };

const KVM_MEM_READONLY = 2;
const endOf = ({ gpa, bytes }: Mapping): number => gpa + bytes.length;

/** Which host memory lies at which guest physical address. */
export class Layout {
  /** Sorted by address. */
  readonly mappings: Mapping[] = [];
  readonly #updates: MessagePort | undefined;

  /** With a port, the layout follows that of another thread. */
  constructor(updates?: MessagePort) {
    this.#updates = updates;
  }

  /** The bytes from `gpa` to the end of the mapping that holds it. */
  find(gpa: number): { bytes: Buffer; writable: boolean } | undefined {
    this.#catchUp();
    const mapping = this.mappings[this.#firstEndingAfter(gpa)];
    if (!mapping || mapping.gpa > gpa) return undefined;
    const { buffer, byteOffset } = mapping.bytes;
    return {
      bytes: Buffer.from(buffer, byteOffset + gpa - mapping.gpa, endOf(mapping) - gpa),
      writable: mapping.writable,
    };
  }

  overlapping(gpa: number, size: number): Mapping[] {
    const last = this.#firstEndingAfter(gpa + size);
    return this.mappings.slice(this.#firstEndingAfter(gpa), last + 1).filter((mapping) => mapping.gpa < gpa + size);
  }

  apply(change: Change): void {
    if ('add' in change) this.mappings.splice(this.#firstEndingAfter(change.add.gpa), 0, change.add);
    else this.mappings.splice(this.#firstEndingAfter(change.remove), 1);
  }

  close(): void {
    this.#updates?.close();
  }

  #catchUp(): void {
    while (this.#updates) {
      const next = receiveMessageOnPort(this.#updates);
      if (!next) return;
      this.apply(next.message);
    }
  }

  #firstEndingAfter(gpa: number): number {
    let [low, high] = [0, this.mappings.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (endOf(this.mappings[middle] as Mapping) > gpa) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}

/** Changes a machine's guest physical memory, in KVM and in every thread's layout. */
export class AddressSpace {
  readonly layout = new Layout();
  readonly #fd: number;
  readonly #maxMappings: number;
  readonly #freeSlots: number[] = [];
  readonly #followers = new Set<MessagePort>();

  constructor(machineFd: number, maxMappings: number) {
    this.#fd = machineFd;
    this.#maxMappings = maxMappings;
  }

  map(gpa: number, bytes: Uint8Array, writable: boolean): void {
    const [taken] = this.layout.overlapping(gpa, bytes.length);
    if (taken)
      throw new VmmError('EINVAL', `Guest memory is already mapped from ${hex(taken.gpa)} to ${hex(endOf(taken))}`);
    this.#checkRoom();
    const mapping = { slot: this.#freeSlots.pop() ?? this.layout.mappings.length, gpa, bytes, writable };
    // Announced first: the message keeps the memory alive for other threads' vCPUs, even if this thread dies.
    this.#announce({ add: mapping });
    try {
      this.#setSlot(mapping, bytes.length);
    } catch (error) {
      this.#forget(mapping);
      throw error;
    }
  }

  /** Any range: mappings that it only touches keep their other pages. */
  unmap(gpa: number, size: number): void {
    const mappings = this.layout.overlapping(gpa, size);
    if (mappings.length === 0)
      throw new VmmError('ENOENT', `No guest memory is mapped from ${hex(gpa)} to ${hex(gpa + size)}`);
    for (const mapping of mappings) {
      const head = mapping.bytes.subarray(0, Math.max(0, gpa - mapping.gpa));
      const tail = mapping.bytes.subarray(gpa + size - mapping.gpa);
      if (head.length > 0 && tail.length > 0) this.#checkRoom();
      this.#remove(mapping);
      if (head.length > 0) this.map(mapping.gpa, head, mapping.writable);
      if (tail.length > 0) this.map(gpa + size, tail, mapping.writable);
    }
  }

  unmapAllOf(buffer: ArrayBufferLike): void {
    for (const mapping of this.layout.mappings.filter(({ bytes }) => bytes.buffer === buffer)) this.#remove(mapping);
  }

  /** A port from which a `Layout` in another thread learns the present mappings, and all later changes. */
  follow(): MessagePort {
    const { port1, port2 } = new MessageChannel();
    for (const mapping of this.layout.mappings) port1.postMessage({ add: mapping } satisfies Change);
    this.#followers.add(port1.once('close', () => this.#followers.delete(port1)));
    port1.unref();
    return port2;
  }

  close(): void {
    for (const port of this.#followers) port.close();
  }

  #checkRoom(): void {
    if (this.layout.mappings.length < this.#maxMappings) return;
    throw new VmmError('ENOBUFS', `A machine holds at most ${this.#maxMappings} guest mappings`);
  }

  #remove(mapping: Mapping): void {
    this.#setSlot(mapping, 0);
    this.#forget(mapping);
  }

  #forget({ gpa, slot }: Mapping): void {
    this.#announce({ remove: gpa });
    this.#freeSlots.push(slot);
  }

  #announce(change: Change): void {
    this.layout.apply(change);
    for (const port of this.#followers) port.postMessage(change);
  }

  #setSlot({ slot, gpa, bytes, writable }: Mapping, size: number): void {
    const region = structFor('SET_USER_MEMORY_REGION');
    region.writeUInt32LE(slot, 0);
    region.writeUInt32LE(writable ? 0 : KVM_MEM_READONLY, 4);
    region.writeBigUInt64LE(BigInt(gpa), 8);
    region.writeBigUInt64LE(BigInt(size), 16);
    region.writeBigUInt64LE(addressOf(bytes), 24);
    ioctl(this.#fd, 'SET_USER_MEMORY_REGION', region);
  }
}
