import assert from 'node:assert/strict';
import { byName, generalRegisterNames } from '../state.ts';
import { type Cases, CODE, expectExit, guest, longModeGuest, refuses } from './rig.ts';

// The guest is the judge: it reads what was set and writes what is then fetched, so a wrong offset cannot cancel out.
export const stateCases: Cases = {
  'a new vCPU is in the reset state'() {
    using g = guest();
    assert.partialDeepStrictEqual(g.machine.createVcpu(1).getState(), {
      segments: { cs: { selector: 0xf000, base: 0xffff0000n, limit: 0xffff, present: true, codeOrData: true } },
      general: { rip: 0xfff0n, rflags: 2n },
      control: { cr0: 0x60000010n, xcr0: 1n },
      debug: { dr6: 0xffff0ff0n, dr7: 0x400n },
      msrs: { efer: 0n, pat: 0x0007040600070406n },
      interrupt: { shadow: false, nmiMasked: false, interruptWindowExiting: false, eventPending: false },
      fpu: { mxcsr: 0x1f80 },
    });
  },

  'general registers'() {
    using g = longModeGuest('50 53 51 52 56 57 54 55 4150 4151 4152 4153 4154 4155 4156 4157 9c f4 ; push all');
    const values = byName(generalRegisterNames, (_, index) => 0xf000_0000_0000_0001n + BigInt(index));
    g.vcpu.setState({ general: { ...values, rsp: 0x8000n, rip: BigInt(CODE), rflags: 0x8c3n } });
    expectExit(g.vcpu, 'halted');
    const pushed = Array.from({ length: 17 }, (_, index) => g.ram.readBigUInt64LE(0x7ff8 - 8 * index));
    assert.deepEqual(pushed, [...Object.values({ ...values, rsp: 0x7fd0n }).slice(0, 16), 0x8c3n]);
    assert.deepEqual(g.general(), { ...values, rsp: 0x7f78n, rip: BigInt(CODE + 26), rflags: 0x8c3n });
  },

  segments() {
    using g = longModeGuest(`
      64 8a 1c 25 00 00 00 00  ; mov bl, fs:[0]
      0f 01 0c 25 00 50 00 00  ; sidt [0x5000]
      66 b8 13 00 8e e8 f4     ; mov gs, 0x13`);
    g.ram[0x4321] = 0x77;
    g.ram.writeBigUInt64LE(0x12d5_f334_5678_9abcn, 0x510);
    g.vcpu.setState({
      segments: { fs: { base: 0x4321n }, gdt: { limit: 23 }, idt: { base: 0xabc000n, limit: 0x1ff } },
    });
    expectExit(g.vcpu, 'halted');
    assert.equal(g.general().rbx, 0x77n);
    assert.deepEqual([g.ram.readUInt16LE(0x5000), g.ram.readBigUInt64LE(0x5002)], [0x1ff, 0xabc000n]);
    assert.deepEqual(g.vcpu.getState('segments').segments.gs, {
      ...{ selector: 0x13, base: 0x12345678n, limit: 0x59abcfff, type: 3, dpl: 3, present: true },
      ...{ codeOrData: true, available: true, long: false, default32: true, granularity: true },
    });
  },

  'control registers'() {
    using g = longModeGuest('0f 20 c0  0f 20 d3  0f 20 d9  0f 20 e2  0f 22 d6  f4 ; read cr0, 2, 3, 4; cr2 = rsi');
    g.vcpu.setState({ control: { cr2: 0xdead0000n, xcr0: 3n }, general: { rsi: 0xbeef000n } });
    expectExit(g.vcpu, 'halted');
    assert.partialDeepStrictEqual(g.general(), { rax: 0x80010033n, rbx: 0xdead0000n, rcx: 0x10000n, rdx: 0x220n });
    assert.partialDeepStrictEqual(g.vcpu.getState('control').control, { cr2: 0xbeef000n, xcr0: 3n });
  },

  'debug registers'() {
    using g = longModeGuest('0f 21 c0  0f 21 cb  0f 21 d1  0f 21 fa  0f 23 de  f4 ; read dr0, 1, 2, 7; dr3 = rsi');
    g.vcpu.setState({ debug: { dr0: 0x10n, dr1: 0x20n, dr2: 0x30n, dr7: 0x10400n }, general: { rsi: 0x40n } });
    expectExit(g.vcpu, 'halted');
    assert.partialDeepStrictEqual(g.general(), { rax: 0x10n, rbx: 0x20n, rcx: 0x30n, rdx: 0x10400n });
    assert.equal(g.vcpu.getState('debug').debug.dr3, 0x40n);
  },

  MSRs() {
    using g = longModeGuest('0f 32 f4');
    const msrs = {
      efer: [0xc0000080n, 0xd01n],
      star: [0xc0000081n, 0x23001000000000n],
      lstar: [0xc0000082n, 0xffffffff81000000n],
      cstar: [0xc0000083n, 0xffffffff82000000n],
      sfmask: [0xc0000084n, 0x47700n],
      kernelGsBase: [0xc0000102n, 0x7f0000001000n],
      sysenterCs: [0x174n, 0x10n],
      sysenterEsp: [0x175n, 0x7000n],
      sysenterEip: [0x176n, 0x9000n],
      pat: [0x277n, 0x0407050600070106n],
    };
    for (const [name, [index, value]] of Object.entries(msrs)) {
      g.vcpu.setState({ msrs: { [name]: value }, general: { rip: BigInt(CODE), rcx: index } });
      expectExit(g.vcpu, 'halted');
      assert.equal((g.general().rdx << 32n) | g.general().rax, value, name);
      assert.equal(g.vcpu.getState('msrs').msrs[name], value, name);
    }
    g.vcpu.setState({ msrs: { tsc: 1n << 50n } });
    assert.equal(g.vcpu.getState('msrs').msrs.tsc >> 45n, 32n);
  },

  'interrupt state'() {
    using g = guest();
    g.handle(6);
    g.vcpu.setState({ interrupt: { shadow: true, nmiMasked: true }, general: { rflags: 0x202n } });
    refuses('EINVAL', /cannot take an interrupt/, () => g.vcpu.inject({ type: 'interrupt', vector: 32 }));
    g.vcpu.inject({ type: 'exception', vector: 6 });
    assert.partialDeepStrictEqual(g.vcpu.getState('interrupt').interrupt, {
      shadow: true,
      nmiMasked: true,
      eventPending: true,
    });
    g.vcpu.setState({ interrupt: { eventPending: false } });
    expectExit(g.vcpu, 'halted');
  },

  FPU() {
    using g = longModeGuest(`
      66 0f fe c1              ; paddd xmm0, xmm1
      d9 3c 25 00 50 00 00     ; fnstcw [0x5000]
      0f ae 1c 25 04 50 00 00  ; stmxcsr [0x5004]
      d9 e8 f4                 ; fld1`);
    const xmm = Array.from({ length: 16 }, (_, index) => (BigInt(index + 1) << 96n) | 5n);
    g.vcpu.setState({ fpu: { xmm, controlWord: 0x27f, mxcsr: 0x7f80 } });
    expectExit(g.vcpu, 'halted');
    assert.deepEqual([g.ram.readUInt16LE(0x5000), g.ram.readUInt32LE(0x5004)], [0x27f, 0x7f80]);
    const { fpu } = g.vcpu.getState('fpu');
    assert.deepEqual(fpu.xmm, xmm.with(0, (3n << 96n) | 10n));
    assert.deepEqual([fpu.st[0], fpu.tagWord, fpu.statusWord >> 11], [0x3fff_8000_0000_0000_0000n, 0x80, 7]);
  },

  'a whole state moves to another vCPU'() {
    using g = longModeGuest('48 ff c0 f4 eb fa ; forever: inc rax, hlt');
    expectExit(g.vcpu, 'halted');
    const other = g.machine.createVcpu(1);
    other.setState(g.vcpu.getState());
    expectExit(other, 'halted');
    assert.equal(other.getState('general').general.rax, 2n);
  },

  'a refused update changes nothing'() {
    using g = guest();
    const before = g.vcpu.getState('general', 'control', 'segments', 'debug');
    for (const [update, message] of [
      [{ general: { rax: 1n, eax: 1n } }, /general has no "eax"/],
      [{ general: { rax: -1n } }, /general.rax must be an unsigned 64-bit/],
      [{ segments: { cs: { dpl: 4 } } }, /segments.cs.dpl must be an unsigned 2-bit/],
      [{ fpu: { xmm: [1n] } }, /array of 16/],
      [{ gprs: {} }, /no "gprs"/],
      [null, /must be an object/],
      [{ general: { rax: 1n }, control: { cr2: 1n, xcr0: 2n } }, /KVM_SET_XCRS/],
      [{ general: { rax: 1n }, debug: { dr0: 1n }, msrs: { lstar: 1n << 62n } }, /msrs.lstar/],
    ]) {
      refuses('EINVAL', message, () => g.vcpu.setState(update));
    }
    refuses('EINVAL', /no "gprs"/, () => g.vcpu.getState('gprs'));
    assert.deepEqual(g.vcpu.getState('general', 'control', 'segments', 'debug'), before);
  },
};
