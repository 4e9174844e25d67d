import { checkInteger, hex, VmmError } from './errors.ts';
import { type PageWalk, walkPageTablesAsync } from './paging.ts';
import type { ControlRegisters, DebugRegisters, GeneralRegisters, Msrs, Segment, Segments } from './state.ts';
import { byName, debugRegisterNames, generalRegisterNames, segmentNames } from './state.ts';

/** Sends one command to QEMU's human monitor, and returns what it printed. */
export type Monitor = (command: string) => Promise<string>;

/** As much of a `VcpuState` as QEMU prints, under any accelerator. */
export interface GuestRegisters {
  halted: boolean;
  /** The privilege level: 0 in the kernel, 3 in a program. */
  cpl: number;
  general: GeneralRegisters;
  segments: Segments;
  control: Omit<ControlRegisters, 'cr8' | 'xcr0'>;
  debug: DebugRegisters;
  msrs: Pick<Msrs, 'efer'>;
}

function unreadable(what: string, text: string): VmmError {
  return new VmmError('EINVAL', `QEMU's monitor did not print ${what}: ${JSON.stringify(text.slice(0, 200))}`);
}

/** `flags` is the upper half of the descriptor. */
function toSegment([selector = 0n, base = 0n, limit = 0n, flags = 0n]: bigint[]): Segment {
  const bit = (index: number): boolean => ((Number(flags) >>> index) & 1) === 1;
  return {
    selector: Number(selector),
    base,
    limit: Number(limit),
    type: (Number(flags) >>> 8) & 15,
    dpl: (Number(flags) >>> 13) & 3,
    present: bit(15),
    codeOrData: bit(12),
    available: bit(20),
    long: bit(21),
    default32: bit(22),
    granularity: bit(23),
  };
}

/** Reads one CPU's part of `info registers`. */
export function parseRegisters(text: string): GuestRegisters {
  function numbers(label: string, count: number): bigint[] {
    const match = new RegExp(`\\b${label} ?= *((?:[0-9a-f]{1,16}\\b ?){${count}})`).exec(text);
    if (!match?.[1]) throw unreadable(label, text);
    return match[1]
      .trim()
      .split(' ')
      .map((digits) => BigInt(`0x${digits}`));
  }
  const value = (name: string): bigint => numbers(name.toUpperCase(), 1)[0] ?? 0n;
  function table(label: string): Segments['gdt'] {
    const [base = 0n, limit = 0n] = numbers(label, 2);
    return { base, limit: Number(limit) };
  }
  // Outside 64-bit code QEMU prints EAX for RAX, and leaves R8 to R15 out.
  const wide = text.includes('RIP=');
  function general(name: string): bigint {
    if (/\d/.test(name)) return wide ? value(name) : 0n;
    return value((wide ? 'R' : 'E') + name.slice(1, 3));
  }

  return {
    halted: value('hlt') === 1n,
    cpl: Number(value('cpl')),
    general: byName(generalRegisterNames, general),
    segments: {
      ...byName(segmentNames, (name) => toSegment(numbers(name.toUpperCase(), 4))),
      gdt: table('GDT'),
      idt: table('IDT'),
    },
    control: byName(['cr0', 'cr2', 'cr3', 'cr4'], value),
    debug: byName(debugRegisterNames, value),
    msrs: { efer: value('efer') },
  };
}

export async function readGuestRegisters(monitor: Monitor, cpu = 0): Promise<GuestRegisters> {
  checkInteger('A CPU number', cpu, Number.MAX_SAFE_INTEGER);
  const text = await monitor('info registers -a');
  const sections = text.split(/^CPU#\d+/m).slice(1);
  if (sections.length === 0) throw unreadable('any CPU', text);
  const section = sections[cpu];
  if (section === undefined) {
    throw new VmmError('ENOENT', `The guest has no CPU ${cpu}; its last is CPU ${sections.length - 1}`);
  }
  return parseRegisters(section);
}

export function walkGuestPageTables(
  monitor: Monitor,
  registers: GuestRegisters,
  gva: bigint | number,
): Promise<PageWalk> {
  return walkPageTablesAsync(registers, gva, async (gpa, size) => {
    // The guest chooses where its tables point, and reading a device's register could change the device.
    if (!(await monitor(`gpa2hva ${hex(gpa)}`)).startsWith('Host virtual address')) return undefined;
    const text = await monitor(`xp /1${size === 4 ? 'w' : 'g'}x ${hex(gpa)}`);
    const entry = /: (0x[0-9a-f]+)/.exec(text)?.[1];
    if (!entry) throw unreadable(`the memory at ${hex(gpa)}`, text);
    return BigInt(entry);
  });
}
