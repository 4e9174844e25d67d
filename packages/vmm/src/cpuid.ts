import { checkInteger, checkKeys, VmmError } from './errors.ts';
import { ioctl } from './kvm/ioctl.ts';
import { byName } from './state.ts';

const registerNames = ['eax', 'ebx', 'ecx', 'edx'] as const;
export type CpuidRegisters = Record<(typeof registerNames)[number], number>;

/** Changes what CPUID answers for one leaf: the bits of `clear` go, then those of `set` come. */
export interface CpuidOverride {
  leaf: number;
  /** Without it, every subleaf of the leaf changes. */
  subleaf?: number;
  set?: Partial<CpuidRegisters>;
  clear?: Partial<CpuidRegisters>;
}

export interface CpuidEntry extends CpuidRegisters {
  leaf: number;
  subleaf: number;
  flags: number;
}

export interface CpuDescription {
  vendor: string;
  physicalBits: number;
  /** Named as in /proc/cpuinfo, sorted. */
  features: string[];
}

const MAX_ENTRIES = 256;
const MAX_WORD = 0xffffffff;
const SUBLEAF_MATTERS = 1;
const ENTRY_SIZE = 40;
const entryWords = ['leaf', 'subleaf', 'flags', ...registerNames] as const;
const wordOffset = (entry: number, word: number): number => 8 + entry * ENTRY_SIZE + 4 * word;

export function supportedCpuid(kvmFd: number): CpuidEntry[] {
  const table = Buffer.alloc(wordOffset(MAX_ENTRIES, 0));
  table.writeUInt32LE(MAX_ENTRIES);
  ioctl(kvmFd, 'GET_SUPPORTED_CPUID', table);
  return Array.from({ length: table.readUInt32LE() }, (_, entry) =>
    byName(entryWords, (_name, word) => table.readUInt32LE(wordOffset(entry, word))),
  );
}

export function installCpuid(vcpuFd: number, entries: readonly CpuidEntry[]): void {
  const table = Buffer.alloc(wordOffset(entries.length, 0));
  table.writeUInt32LE(entries.length);
  for (const [index, entry] of entries.entries()) {
    for (const [word, name] of entryWords.entries()) table.writeUInt32LE(entry[name], wordOffset(index, word));
  }
  ioctl(vcpuFd, 'SET_CPUID2', table);
}

export function overrideCpuid(entries: readonly CpuidEntry[], overrides: readonly CpuidOverride[]): CpuidEntry[] {
  if (!Array.isArray(overrides)) throw new VmmError('EINVAL', 'cpuid must be an array of overrides');
  const result = entries.map((entry) => ({ ...entry }));
  for (const override of overrides) {
    checkKeys('A CPUID override', override, ['leaf', 'subleaf', 'set', 'clear']);
    const { leaf, subleaf, set = {}, clear = {} }: CpuidOverride = override;
    checkInteger('A CPUID leaf', leaf, MAX_WORD);
    checkInteger('A CPUID subleaf', subleaf ?? 0, MAX_WORD);
    const [setBits, clearBits] = [checkMasks('set', set), checkMasks('clear', clear)];
    const matches = (entry: CpuidEntry): boolean =>
      entry.leaf === leaf && (subleaf === undefined || !(entry.flags & SUBLEAF_MATTERS) || entry.subleaf === subleaf);
    if (!result.some(matches)) {
      if (result.length === MAX_ENTRIES) throw new VmmError('ENOBUFS', `A vCPU holds ${MAX_ENTRIES} CPUID entries`);
      const flags = subleaf === undefined ? 0 : SUBLEAF_MATTERS;
      result.push({ leaf, subleaf: subleaf ?? 0, flags, eax: 0, ebx: 0, ecx: 0, edx: 0 });
    }
    for (const entry of result.filter(matches)) {
      for (const name of registerNames) entry[name] = ((entry[name] & ~clearBits[name]) | setBits[name]) >>> 0;
    }
  }
  return result;
}

function checkMasks(name: string, masks: Partial<CpuidRegisters>): CpuidRegisters {
  checkKeys(name, masks, registerNames);
  return byName(registerNames, (register) => {
    const mask = masks[register] ?? 0;
    // `1 << 31` and `~0` are negative in JavaScript, and are meant as masks all the same.
    return checkInteger(`${name}.${register}`, mask === (mask | 0) ? mask >>> 0 : mask, MAX_WORD);
  });
}

/** What KVM supports, with this vCPU's APIC id, and without what needs an interrupt controller in the kernel. */
export function defaultCpuid(supported: readonly CpuidEntry[], id: number): CpuidEntry[] {
  const [x2apic, tscDeadline, paravirtualFeatures] = [1 << 21, 1 << 24, 0x40000001];
  return overrideCpuid(supported, [
    { leaf: 1, clear: { ebx: 0xff << 24, ecx: x2apic | tscDeadline }, set: { ebx: id << 24 } },
    { leaf: 0xb, clear: { edx: MAX_WORD }, set: { edx: id } },
    { leaf: paravirtualFeatures, clear: { eax: MAX_WORD } },
  ]);
}

/** The instruction-set features that decide whether a guest can move from one host to another. */
const featureBits: [leaf: number, register: keyof CpuidRegisters, bits: Record<string, number>][] = [
  [1, 'edx', { fpu: 0, pse: 3, tsc: 4, pae: 6, cx8: 8, cmov: 15, pat: 16, pse36: 17, mmx: 23, sse: 25, sse2: 26 }],
  [1, 'ecx', { pni: 0, pclmulqdq: 1, vmx: 5, ssse3: 9, fma: 12, cx16: 13, pcid: 17, sse4_1: 19, sse4_2: 20 }],
  [1, 'ecx', { x2apic: 21, movbe: 22, popcnt: 23, aes: 25, xsave: 26, avx: 28, f16c: 29, rdrand: 30 }],
  [7, 'ebx', { fsgsbase: 0, bmi1: 3, avx2: 5, smep: 7, bmi2: 8, erms: 9, invpcid: 10, rtm: 11, avx512f: 16 }],
  [7, 'ebx', { avx512dq: 17, rdseed: 18, adx: 19, smap: 20, avx512ifma: 21, clflushopt: 23, clwb: 24 }],
  [7, 'ebx', { avx512cd: 28, sha_ni: 29, avx512bw: 30, avx512vl: 31 }],
  [7, 'ecx', { avx512vbmi: 1, umip: 2, pku: 3, avx512_vbmi2: 6, gfni: 8, vaes: 9, vpclmulqdq: 10 }],
  [7, 'ecx', { avx512_vnni: 11, avx512_bitalg: 12, avx512_vpopcntdq: 14, la57: 16, rdpid: 22 }],
  [7, 'edx', { fsrm: 4, serialize: 14, amx_bf16: 22, avx512_fp16: 23, amx_tile: 24, amx_int8: 25 }],
  [0x80000001, 'ecx', { lahf_lm: 0, svm: 2, abm: 5, sse4a: 6, '3dnowprefetch': 8 }],
  [0x80000001, 'edx', { syscall: 11, nx: 20, pdpe1gb: 26, rdtscp: 27, lm: 29 }],
];

export function describeCpu(entries: readonly CpuidEntry[]): CpuDescription {
  const read = (leaf: number, register: keyof CpuidRegisters): number =>
    entries.find((entry) => entry.leaf === leaf && entry.subleaf === 0)?.[register] ?? 0;
  const features = featureBits.flatMap(([leaf, register, bits]) =>
    Object.entries(bits).flatMap(([name, bit]) => ((read(leaf, register) >>> bit) & 1 ? [name] : [])),
  );
  return {
    vendor: Buffer.from(Uint32Array.of(read(0, 'ebx'), read(0, 'edx'), read(0, 'ecx')).buffer).toString('latin1'),
    physicalBits: read(0x80000008, 'eax') & 0xff || 36,
    features: features.sort(),
  };
}
