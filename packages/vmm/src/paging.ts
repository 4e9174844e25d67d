import { checkBits } from './errors.ts';
import { CR0, CR4, EFER } from './state.ts';

export type PagingMode = 'none' | '32-bit' | 'pae' | '4-level' | '5-level';
export type PageTableLevel = 'PML5' | 'PML4' | 'PDPT' | 'PD' | 'PT';

/** What decides a translation. A vCPU's state and an inspected guest's registers both fit. */
export interface PagingContext {
  control: { cr0: bigint; cr3: bigint; cr4: bigint };
  msrs: { efer: bigint };
  /** The CPU's physical address width; address bits above it are reserved. Default 52. */
  physicalBits?: number;
  /** Whether the CPU has 1 GiB pages. Default true. */
  gigabytePages?: boolean;
}

export interface Protection {
  read: boolean;
  write: boolean;
  execute: boolean;
}

export interface WalkStep {
  level: PageTableLevel;
  index: number;
  /** Where the entry lies in guest physical memory. */
  gpa: number;
  entry: bigint;
}

export interface Translation {
  gpa: number;
  pageSize: number;
  /** What every level of the tables allows. */
  protection: Protection & { user: boolean };
}

export type WalkFault = 'not-canonical' | 'not-present' | 'reserved-bit' | 'table-outside-memory';

export type PageWalk = { mode: PagingMode; steps: WalkStep[] } & (
  | ({ mapped: true } & Translation)
  | { mapped: false; fault: WalkFault }
);

/** A page-table entry's value, or undefined where the guest has no memory. */
type Entry = bigint | undefined;
type Walk = Generator<{ gpa: number; size: 4 | 8 }, PageWalk, Entry>;

const PRESENT = 1n;
const WRITABLE = 2n;
const USER = 4n;
const LARGE = 0x80n;
const NO_EXECUTE = 1n << 63n;

/** The mask of bits `from` up to, but without, `to`. */
const bits = (from: number, to: number): bigint => (to > from ? (1n << BigInt(to)) - (1n << BigInt(from)) : 0n);

// Each level takes the address bits from its own shift up to the shift of the level above.
const longLevels = { PML4: 39, PDPT: 30, PD: 21, PT: 12 };
const formats = {
  '32-bit': { width: 32, root: bits(12, 32), shifts: { PD: 22, PT: 12 } },
  pae: { width: 32, root: bits(5, 32), shifts: { PDPT: 30, PD: 21, PT: 12 } },
  '4-level': { width: 48, root: bits(12, 52), shifts: longLevels },
  '5-level': { width: 57, root: bits(12, 52), shifts: { PML5: 48, ...longLevels } },
};

export function pagingMode({ control, msrs }: PagingContext): PagingMode {
  if (!(control.cr0 & CR0.PG)) return 'none';
  if (msrs.efer & EFER.LMA) return control.cr4 & CR4.LA57 ? '5-level' : '4-level';
  return control.cr4 & CR4.PAE ? 'pae' : '32-bit';
}

function reservedBits(context: PagingContext, mode: PagingMode, level: PageTableLevel, large: boolean): bigint {
  const { physicalBits = 52, gigabytePages = true } = context;
  if (mode === '32-bit') return large ? bits(13 + Math.min(physicalBits, 40) - 32, 22) : 0n;
  if (mode === 'pae' && level === 'PDPT') return bits(physicalBits, 64) | bits(1, 3) | bits(5, 9);
  const high = bits(physicalBits, mode === 'pae' ? 63 : 52) | (context.msrs.efer & EFER.NXE ? 0n : NO_EXECUTE);
  if (!large) return high;
  if (level === 'PD') return high | bits(13, 21);
  return high | (level === 'PDPT' && gigabytePages ? bits(13, 30) : LARGE);
}

/** The walk itself. It asks its driver for each entry, so that memory may be read at once or over a socket. */
function* walk(context: PagingContext, address: bigint | number): Walk {
  const gva = checkBits('A virtual address', address, 64);
  const mode = pagingMode(context);
  const steps: WalkStep[] = [];
  const protection = { read: true, write: true, execute: true, user: true };
  const fail = (fault: WalkFault): PageWalk => ({ mode, steps, mapped: false, fault });

  const width = mode === 'none' ? 32 : formats[mode].width;
  const canonical = width === 32 ? BigInt.asUintN(32, gva) : BigInt.asUintN(64, BigInt.asIntN(width, gva));
  if (gva !== canonical) return fail('not-canonical');
  if (mode === 'none') return { mode, steps, mapped: true, gpa: Number(gva), pageSize: 4096, protection };

  const size = mode === '32-bit' ? 4 : 8;
  const hasLargePages = mode !== '32-bit' || (context.control.cr4 & CR4.PSE) !== 0n;
  let frame = context.control.cr3 & formats[mode].root;
  let unused = width;
  for (const [level, shift] of Object.entries(formats[mode].shifts) as [PageTableLevel, number][]) {
    const index = Number((gva & bits(shift, unused)) >> BigInt(shift));
    const gpa = Number(frame) + index * size;
    const entry = yield { gpa, size };
    if (entry === undefined) return fail('table-outside-memory');
    steps.push({ level, index, gpa, entry });
    if (!(entry & PRESENT)) return fail('not-present');

    const large = hasLargePages && level !== 'PT' && (entry & LARGE) !== 0n;
    if (entry & reservedBits(context, mode, level, large)) return fail('reserved-bit');
    // PAE's four top entries carry no permissions.
    if (mode !== 'pae' || level !== 'PDPT') {
      protection.write &&= (entry & WRITABLE) !== 0n;
      protection.user &&= (entry & USER) !== 0n;
      protection.execute &&= (entry & NO_EXECUTE) === 0n;
    }
    unused = shift;
    frame = entry & bits(large ? shift : 12, 52);
    // PSE-36: a 4 MiB page keeps address bits 32 to 39 in bits 13 to 20 of its entry.
    if (large && mode === '32-bit') frame |= (entry & bits(13, 21)) << 19n;
    if (large) break;
  }
  return { mode, steps, mapped: true, gpa: Number(frame | (gva & bits(0, unused))), pageSize: 2 ** unused, protection };
}

/** Translates an address as the CPU would, without setting accessed or dirty bits. */
export function walkPageTables(
  context: PagingContext,
  gva: bigint | number,
  readEntry: (gpa: number, size: 4 | 8) => Entry,
): PageWalk {
  const walker = walk(context, gva);
  let step = walker.next();
  while (!step.done) step = walker.next(readEntry(step.value.gpa, step.value.size));
  return step.value;
}

/** The same walk, for memory that is in another process. */
export async function walkPageTablesAsync(
  context: PagingContext,
  gva: bigint | number,
  readEntry: (gpa: number, size: 4 | 8) => Promise<Entry>,
): Promise<PageWalk> {
  const walker = walk(context, gva);
  let step = walker.next();
  while (!step.done) step = walker.next(await readEntry(step.value.gpa, step.value.size));
  return step.value;
}

export const faultDescriptions: Record<WalkFault, string> = {
  'not-canonical': 'it lies outside the address space of this paging mode',
  'not-present': 'a page-table entry is not present',
  'reserved-bit': 'a page-table entry has a reserved bit set',
  'table-outside-memory': 'a page table lies outside guest memory',
};
