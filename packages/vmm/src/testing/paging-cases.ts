import assert from 'node:assert/strict';
import { readdirSync, readlinkSync } from 'node:fs';
import { ioctlWithBuffer } from '../kvm/ioctl.ts';
import { type Cases, CODE, expectExit, guest, longModeGuest, refuses } from './rig.ts';

const KVM_TRANSLATE = 0xc018ae85;
const ROOT = 0x60000;
const TABLES = Array.from({ length: 8 }, (_, index) => 0x10000 + index * 4096);
const INDEXES = [0, 1, 255, 256, 511];
const ROUNDS = 3 * Number(process.env.SHOAL_TEST_SCALE ?? 1);

const modes = {
  '32-bit': { cr4: 0n, efer: 0n, shifts: [22, 12], sizes: [12] },
  '32-bit with PSE-36': { cr4: 0x10n, efer: 0n, shifts: [22, 12], sizes: [12, 22] },
  PAE: { cr4: 0x20n, efer: 0n, shifts: [30, 21, 12], sizes: [12, 21] },
  'PAE with NX': { cr4: 0x20n, efer: 0x800n, shifts: [30, 21, 12], sizes: [12, 21] },
  'long mode': { cr4: 0x20n, efer: 0x500n, shifts: [39, 30, 21, 12], sizes: [12, 21, 30] },
  'long mode with NX': { cr4: 0x20n, efer: 0xd00n, shifts: [39, 30, 21, 12], sizes: [12, 21, 30] },
};
type Mode = (typeof modes)[keyof typeof modes];

function seeded(seed: number) {
  let state = seed;
  const below = (bound: number) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
  return { below, pick: <T>(values: T[]) => values[below(values.length)]! };
}

/** Tables that point at each other at random, with large pages, holes, stray bits and pointers out of RAM. */
function fillTables(ram: Buffer, mode: Mode, { below, pick }: ReturnType<typeof seeded>): void {
  const narrow = mode.shifts.length === 2;
  function entry() {
    // Bit 8 stays clear: only AMD reserves it in a PML4 entry.
    let value = BigInt((below(4096) & 0xe7e) | Number(below(12) > 0));
    if (below(4) > 0) value |= BigInt(pick(TABLES));
    else if (narrow) value |= BigInt(below(1024) * 2 ** 22 + below(16) * 2 ** 13 + 0x80);
    else value |= BigInt(below(64) * 2 ** 30 + pick([0, below(512)]) * 2 ** 21 + 0x80);
    // KVM ends PSE at 36 bits where processors go on to 40, so bits 17 to 20 stay clear.
    if (below(8) === 0) value ^= 1n << BigInt(narrow ? pick([12, 16, 21, 25, 31]) : 12 + below(52));
    return !narrow && below(10) === 0 ? value | (1n << 63n) : value;
  }
  for (const table of [ROOT, ...TABLES]) {
    for (const index of INDEXES) {
      if (narrow) ram.writeUInt32LE(Number(entry()), table + index * 4);
      else ram.writeBigUInt64LE(entry(), table + index * 8);
    }
  }
  // The processor refuses to load PAE's four top entries unless they are well formed.
  if (mode.shifts.length === 3) {
    for (let index = 0; index < 4; index++)
      ram.writeBigUInt64LE(BigInt(pick(TABLES) | Number(index !== 2)), ROOT + index * 8);
  }
}

function kvmTranslator() {
  const isVcpu = (fd: string) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`).includes('kvm-vcpu');
    } catch {
      return false; // The descriptor of the listing itself.
    }
  };
  const fd = Number(readdirSync('/proc/self/fd').find(isVcpu));
  return (gva: bigint) => {
    const translation = Buffer.alloc(24);
    translation.writeBigUInt64LE(gva);
    assert.equal(ioctlWithBuffer(fd, KVM_TRANSLATE, translation), 0);
    return translation[16] ? Number(translation.readBigUInt64LE(8)) : undefined;
  };
}

function agreesWithKvm(mode: Mode): void {
  const outcomes = new Set();
  const long = mode.shifts.length === 4;
  let sizes = mode.sizes;
  for (let seed = 1; seed <= ROUNDS; seed++) {
    using g = guest();
    const random = seeded(seed * 7919);
    if (!g.hypervisor.capability.cpu.features.includes('pdpe1gb')) sizes = sizes.filter((shift) => shift !== 30);
    fillTables(g.ram, mode, random);
    g.vcpu.setState({ control: { cr0: 0x80000011n, cr3: BigInt(ROOT), cr4: mode.cr4 }, msrs: { efer: mode.efer } });
    const translate = kvmTranslator();
    for (let sample = 0; sample < 60; sample++) {
      const raw = mode.shifts.reduce(
        (sum, shift) => sum | (BigInt(random.pick(INDEXES)) << BigInt(shift)),
        BigInt(random.below(4096)),
      );
      const gva = long ? BigInt.asUintN(64, BigInt.asIntN(48, raw)) : BigInt.asUintN(32, raw);
      const walk = g.vcpu.walk(gva);
      assert.equal(walk.mapped ? walk.gpa : undefined, translate(gva), `seed ${seed}, address ${gva.toString(16)}`);
      outcomes.add(walk.mapped ? Math.log2(walk.pageSize) : walk.fault);
    }
  }
  for (const outcome of [...sizes, 'not-present']) assert.ok(outcomes.has(outcome), `no sample gave ${outcome}`);
  if (mode.shifts.length > 2) assert.ok(outcomes.has('reserved-bit'));
}

export const pagingCases: Cases = {
  ...Object.fromEntries(
    Object.entries(modes).map(([name, mode]) => [`agrees with KVM_TRANSLATE: ${name}`, () => agreesWithKvm(mode)]),
  ),

  'agrees with KVM_TRANSLATE: no paging'() {
    using g = guest();
    for (const gva of [0n, 0x1234n, 0xffffffffn]) assert.equal(g.vcpu.gvaToGpa(gva).gpa, kvmTranslator()(gva));
  },

  'EFAULT exactly where the guest itself takes a page fault'() {
    const accesses = { read: '8a 03 f4', write: '88 03 f4', execute: 'ff e3' };
    for (const [entry, denied] of [
      [0x40007n, []],
      [0x40005n, ['write']],
      [0x8000_0000_0004_0007n, ['execute']],
      [0x40006n, ['read', 'write', 'execute']],
    ]) {
      for (const [right, code] of Object.entries(accesses)) {
        using g = longModeGuest(code);
        g.handle(14, 'e6 0e');
        g.ram[0x40000] = 0xf4;
        g.ram.writeBigUInt64LE(entry, 0x13000 + 0x100 * 8);
        g.vcpu.setState({ general: { rip: BigInt(CODE), rbx: 0x100000n } });
        const translate = () => g.vcpu.gvaToGpa(0x100000n, { [right]: true });
        if (denied.includes(right)) refuses('EFAULT', /deny|not present/, translate);
        else assert.equal(translate().gpa, 0x40000);
        expectExit(g.vcpu, denied.includes(right) ? 'io' : 'halted');
      }
    }
  },
};
