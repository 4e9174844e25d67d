import { checkKeys, VmmError } from '../errors.ts';
import type { DescriptorTable, Msrs, Segment, StatePart, StateUpdate, VcpuState } from '../state.ts';
import { byName, debugRegisterNames, generalRegisterNames, segmentNames } from '../state.ts';
import { ioctl, structFor } from './ioctl.ts';
import { checkFlag, type Field, flag, list, narrow, record, wide } from './layout.ts';
import type { RunPage } from './run-page.ts';

const msrIndexes = {
  star: 0xc0000081,
  lstar: 0xc0000082,
  cstar: 0xc0000083,
  sfmask: 0xc0000084,
  kernelGsBase: 0xc0000102,
  sysenterCs: 0x174,
  sysenterEsp: 0x175,
  sysenterEip: 0x176,
  pat: 0x277,
  tsc: 0x10,
} satisfies Record<Exclude<keyof Msrs, 'efer'>, number>;
const msrNames = Object.keys(msrIndexes) as (keyof typeof msrIndexes)[];

// KVM's structures do not line up with libnvmm's parts, so they are laid side by side in one image, and each part
// is a set of fields in that image. The order is the order of writing: the mode first, pending events last.
const blocks = {
  SREGS: { offset: 0, size: structFor('GET_SREGS').length },
  REGS: { offset: 512, size: structFor('GET_REGS').length },
  XCRS: { offset: 1024, size: structFor('GET_XCRS').length },
  DEBUGREGS: { offset: 1536, size: structFor('GET_DEBUGREGS').length },
  MSRS: { offset: 2048, size: 8 + 16 * msrNames.length },
  XSAVE: { offset: 4096, size: structFor('GET_XSAVE').length },
  VCPU_EVENTS: { offset: 2560, size: structFor('GET_VCPU_EVENTS').length },
};
type Block = keyof typeof blocks;
const blockNames = Object.keys(blocks) as Block[];
const { SREGS, REGS, XCRS, DEBUGREGS, MSRS, XSAVE, VCPU_EVENTS } = byName(blockNames, (name) => blocks[name].offset);
const WINDOW_EXITING = 3072;
// A process that has asked for AMX gets an XSAVE area longer than the request declares, and KVM reads all of it.
const IMAGE_SIZE = XSAVE + 16384;

/** Offsets in `struct kvm_vcpu_events`. */
export const eventOffsets = { exception: 0, interrupt: 8, shadow: 11, nmi: 12, nmiPending: 13, nmiMasked: 14 } as const;
const pendingOffsets = [eventOffsets.exception, eventOffsets.interrupt, eventOffsets.nmi, eventOffsets.nmiPending];

const eventPending: Field<boolean> = {
  read: (image) => pendingOffsets.some((offset) => image[VCPU_EVENTS + offset] !== 0),
  write(image, value, name) {
    if (!checkFlag(name, value)) for (const offset of pendingOffsets) image[VCPU_EVENTS + offset] = 0;
  },
};

function segment(at: number): Field<Segment> {
  const present = flag(at + 15);
  const unusable = at + 22;
  return record<Segment>({
    selector: narrow(at + 12, 16),
    base: wide(at),
    limit: narrow(at + 8, 32),
    type: narrow(at + 14, 4),
    dpl: narrow(at + 16, 2),
    present: {
      read: present.read,
      write(image, value, name) {
        present.write(image, value, name);
        image[unusable] = Number(!value);
      },
    },
    codeOrData: flag(at + 18),
    available: flag(at + 21),
    long: flag(at + 19),
    default32: flag(at + 17),
    granularity: flag(at + 20),
  });
}

const table = (at: number) => record<DescriptorTable>({ base: wide(at), limit: narrow(at + 8, 16) });
const cr8 = wide(SREGS + 256, 4);
const msrEntry = (index: number): number => MSRS + 8 + 16 * index;

const parts: { [Part in StatePart]: { blocks: Block[]; field: Field<VcpuState[Part]> } } = {
  segments: {
    blocks: ['SREGS'],
    field: record({
      ...byName(segmentNames, (_, index) => segment(SREGS + 24 * index)),
      gdt: table(SREGS + 192),
      idt: table(SREGS + 208),
    }),
  },
  general: { blocks: ['REGS'], field: record(byName(generalRegisterNames, (_, index) => wide(REGS + 8 * index))) },
  control: {
    blocks: ['SREGS', 'XCRS'],
    field: record({
      ...byName(['cr0', 'cr2', 'cr3', 'cr4'], (_, index) => wide(SREGS + 224 + 8 * index)),
      cr8,
      xcr0: wide(XCRS + 16),
    }),
  },
  debug: {
    blocks: ['DEBUGREGS'],
    field: record(byName(debugRegisterNames, (_, index) => wide(DEBUGREGS + 8 * index))),
  },
  msrs: {
    blocks: ['SREGS', 'MSRS'],
    field: record({ efer: wide(SREGS + 264), ...byName(msrNames, (_, index) => wide(msrEntry(index) + 8)) }),
  },
  interrupt: {
    blocks: ['VCPU_EVENTS'],
    field: record({
      shadow: flag(VCPU_EVENTS + eventOffsets.shadow),
      nmiMasked: flag(VCPU_EVENTS + eventOffsets.nmiMasked),
      interruptWindowExiting: flag(WINDOW_EXITING),
      eventPending,
    }),
  },
  fpu: {
    blocks: ['XSAVE'],
    field: record({
      controlWord: narrow(XSAVE, 16),
      statusWord: narrow(XSAVE + 2, 16),
      tagWord: narrow(XSAVE + 4, 8),
      opcode: narrow(XSAVE + 6, 16),
      instructionPointer: wide(XSAVE + 8),
      dataPointer: wide(XSAVE + 16),
      mxcsr: narrow(XSAVE + 24, 32),
      st: list(8, (index) => wide(XSAVE + 32 + 16 * index, 80)),
      xmm: list(16, (index) => wide(XSAVE + 160 + 16 * index, 128)),
    }),
  },
};
export const stateParts = Object.keys(parts) as StatePart[];

const slice = (image: Buffer, block: Block): Buffer =>
  image.subarray(blocks[block].offset, blocks[block].offset + blocks[block].size);

/** Reads and writes one vCPU's state. */
export class Registers {
  readonly #fd: number;
  readonly #page: RunPage;

  constructor(fd: number, page: RunPage) {
    this.#fd = fd;
    this.#page = page;
  }

  get<Part extends StatePart>(names: readonly Part[]): Pick<VcpuState, Part> {
    const image = this.#fetch(names);
    return byName(names, (name) => parts[name].field.read(image)) as Pick<VcpuState, Part>;
  }

  /** Throws if `set` would refuse the update for its shape or for a value's range. */
  check(update: StateUpdate): void {
    checkKeys('The state', update, stateParts);
    apply(update, Buffer.alloc(IMAGE_SIZE));
  }

  /** All or nothing: when KVM refuses one structure, those already written get their old values back. */
  set(update: StateUpdate): void {
    const before = this.#fetch(partsOf(update));
    const after = Buffer.from(before);
    apply(update, after);
    // Without their bits in XSTATE_BV, the x87 and SSE registers would be loaded with their initial values.
    if (update.fpu) after[XSAVE + 512] = after.readUInt8(XSAVE + 512) | 3;

    const touched: Block[] = [];
    try {
      for (const block of blockNames.filter((name) => !slice(before, name).equals(slice(after, name)))) {
        touched.push(block);
        this.#store(block, after, before);
      }
    } catch (error) {
      for (const block of touched) this.#store(block, before, after);
      throw error;
    }
    this.#page.interruptWindowExiting = after[WINDOW_EXITING] === 1;
  }

  #fetch(names: readonly StatePart[]): Buffer {
    const unknown = names.find((name) => !stateParts.includes(name));
    if (unknown !== undefined) checkKeys('The state', { [unknown]: true }, stateParts);
    const image = Buffer.alloc(IMAGE_SIZE);
    image.writeUInt32LE(msrNames.length, MSRS);
    for (const [index, name] of msrNames.entries()) image.writeUInt32LE(msrIndexes[name], msrEntry(index));
    for (const block of new Set(names.flatMap((name) => parts[name].blocks))) {
      const count = ioctl(this.#fd, `GET_${block}`, slice(image, block));
      if (block === 'MSRS' && count < msrNames.length)
        throw new VmmError('EINVAL', `KVM lacks msrs.${msrNames[count]}`);
    }
    image[WINDOW_EXITING] = Number(this.#page.interruptWindowExiting);
    return image;
  }

  #store(block: Block, image: Buffer, old: Buffer): void {
    if (block === 'MSRS') {
      this.#storeMsrs(image, old);
      return;
    }
    ioctl(this.#fd, `SET_${block}`, slice(image, block));
    // KVM reloads CR8 from the run page at every entry.
    if (block === 'SREGS') this.#page.cr8 = Number(cr8.read(image));
  }

  /** Only those that changed: writing the TSC back would set the guest's clock back. */
  #storeMsrs(image: Buffer, old: Buffer): void {
    const count = Buffer.of(1, 0, 0, 0, 0, 0, 0, 0);
    for (const [index, name] of msrNames.entries()) {
      const entry = image.subarray(msrEntry(index), msrEntry(index + 1));
      if (entry.equals(old.subarray(msrEntry(index), msrEntry(index + 1)))) continue;
      if (ioctl(this.#fd, 'SET_MSRS', Buffer.concat([count, entry])) !== 1) {
        throw new VmmError('EINVAL', `KVM refused the value of msrs.${name}`);
      }
    }
  }
}

const partsOf = (update: StateUpdate): StatePart[] => stateParts.filter((part) => update[part] !== undefined);

function apply(update: StateUpdate, image: Buffer): void {
  for (const part of partsOf(update)) parts[part].field.write(image, update[part], part);
}
