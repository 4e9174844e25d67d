import assert from 'node:assert/strict';
import { on, once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { stopVcpu } from '../index.ts';
import {
  type Cases,
  CODE,
  expectExit,
  guest,
  HOLE,
  longModeGuest,
  measureAllocation,
  refuses,
  runToHalt,
  startWorker,
} from './rig.ts';

const cpuid = (leaf: bigint, subleaf = 0n) => ({ general: { rip: BigInt(CODE), rax: leaf, rcx: subleaf } });

export const exitCases: Cases = {
  'halted, with the exit state'() {
    using g = guest('f4 fb 90 f4 ; hlt, sti, nop, hlt');
    expectExit(g.vcpu, 'halted', { state: { interruptsEnabled: false, interruptible: false, cr8: 0 } });
    expectExit(g.vcpu, 'halted', { state: { interruptsEnabled: true, interruptible: true } });
    assert.equal(g.general().rip, BigInt(CODE + 4));
  },

  'io of each size and direction'() {
    using g = guest('e6 10  e7 11  66 e7 12  e4 20  66 ed  f4');
    const seen = [];
    g.vcpu.configure({
      callbacks: {
        io({ port, input, data }) {
          seen.push(`${input ? 'in' : 'out'} ${port.toString(16)} ${data.toString('hex')}`);
          if (input) data.fill(port & 0xff);
        },
      },
    });
    g.vcpu.setState({ general: { rax: 0x44332211n, rdx: 0xabcdn } });
    expectExit(g.vcpu, 'io', { port: 0x10, input: false, size: 1, count: 1 });
    runToHalt(g.vcpu);
    assert.deepEqual(seen, ['out 10 11', 'out 11 1122', 'out 12 11223344', 'in 20 ff', 'in abcd ffffffff']);
    assert.equal(g.general().rax, 0xcdcdcdcdn);
  },

  'the state is complete as soon as an assist returns'() {
    using g = guest('e4 20 f4');
    g.vcpu.configure({ callbacks: { io: ({ data }) => data.fill(0x5a) } });
    expectExit(g.vcpu, 'io');
    g.vcpu.assistIo();
    assert.partialDeepStrictEqual(g.general(), { rax: 0x5an, rip: BigInt(CODE + 2) });
    expectExit(g.vcpu, 'halted');
  },

  'an unanswered exit repeats, and setState ends it'() {
    using g = guest('e4 20 f4');
    expectExit(g.vcpu, 'io', { port: 0x20 });
    expectExit(g.vcpu, 'io', { port: 0x20 });
    refuses('EINVAL', /must be answered/, () => g.vcpu.inject({ type: 'nmi' }));
    g.vcpu.setState({ general: { rax: 7n } });
    expectExit(g.vcpu, 'halted');
    assert.equal(g.general().rax, 7n);
  },

  'repeated string output, forwards and backwards'() {
    using g = guest('be 00 30 b9 05 00 f3 6e  fd 4e b9 05 00 f3 6e  f4 ; rep outsb, std, dec si, rep outsb');
    g.ram.write('shoal', 0x3000);
    let text = '';
    g.vcpu.configure({ callbacks: { io: ({ data }) => (text += data) } });
    runToHalt(g.vcpu);
    assert.equal(text, 'shoallaohs');
  },

  'repeated string input across pages, with a callback that throws once'() {
    using g = guest('1e 07 bf 00 3f b9 00 0c f3 6d f4 ; es = ds, rep insw of 3072 words to 0x3f00');
    let [next, thrown] = [0, false];
    function io({ data }) {
      if (next === 5 && !thrown) {
        thrown = true;
        throw new Error('device fault');
      }
      data.writeUInt16LE(next++);
    }
    g.vcpu.configure({ callbacks: { io } });
    assert.ok(expectExit(g.vcpu, 'io', { input: true, size: 2 }).count > 5);
    assert.throws(() => g.vcpu.assistIo(), /device fault/);
    runToHalt(g.vcpu);
    const expected = Buffer.from(Uint16Array.from({ length: 3072 }, (_, index) => index).buffer);
    assert.ok(g.ram.subarray(0x3f00, 0x3f00 + 6144).equals(expected));
    assert.partialDeepStrictEqual(g.general(), { rcx: 0n, rdi: 0x5700n });
  },

  'memory: read, write, read-modify-write and a repeated move'() {
    using g = guest(`
      26 a1 10 00        ; mov ax, es:[0x10]
      26 a3 20 00        ; mov es:[0x20], ax
      26 fe 06 30 00     ; inc byte es:[0x30]
      be 00 30 bf 40 00 b9 02 00 f3 a4 f4 ; rep movsb of 2 bytes to es:0x40`);
    g.ram.write('ab', 0x3000);
    const seen = [];
    function memory({ gpa, write, data }) {
      if (!write) data.fill(0x41);
      seen.push(`${write ? 'write' : 'read'} ${(gpa - HOLE).toString(16)} ${data}`);
    }
    g.vcpu.configure({ callbacks: { memory } });
    expectExit(g.vcpu, 'memory', { gpa: HOLE + 0x10, write: false, size: 2 });
    runToHalt(g.vcpu);
    assert.deepEqual(seen, ['read 10 AA', 'write 20 AA', 'read 30 A', 'write 30 B', 'write 40 a', 'write 41 b']);
  },

  'memory: an access above 4 GiB that spans two pages is finished by getState'() {
    using g = longModeGuest('48 8b 04 25 fd 0f 10 00 f4 ; mov rax, [0x100ffd]');
    g.ram.writeBigUInt64LE(0x1_0000_0003n, 0x13800);
    g.ram.writeBigUInt64LE(0x2_0000_0003n, 0x13808);
    g.vcpu.configure({ callbacks: { memory: ({ gpa, data }) => data.fill(Math.floor(gpa / 2 ** 32)) } });
    expectExit(g.vcpu, 'memory', { gpa: 0x1_0000_0ffd, size: 3 });
    g.vcpu.assistMemory();
    assert.equal(g.general().rax, 0x0202020202010101n);
  },

  'shutdown, on a triple fault'() {
    using g = longModeGuest('0f 0b ; ud2, with an empty IDT');
    expectExit(g.vcpu, 'shutdown');
  },

  'invalid, when code is fetched from unmapped memory'() {
    using g = guest('ea 00 00 00 90 ; jmp 0x9000:0');
    expectExit(g.vcpu, 'invalid', { kvmReason: 17, hardwareCode: 1n });
  },

  'interruptReady, then an injected interrupt'() {
    using g = guest('f4 fb eb fe ; hlt, sti, spin');
    g.handle(0x40);
    g.vcpu.setState({ interrupt: { interruptWindowExiting: true } });
    expectExit(g.vcpu, 'halted');
    refuses('EINVAL', /cannot take an interrupt/, () => g.vcpu.inject({ type: 'interrupt', vector: 0x40 }));
    expectExit(g.vcpu, 'interruptReady', { state: { interruptible: true } });
    g.vcpu.inject({ type: 'interrupt', vector: 0x40 });
    assert.equal(g.vcpu.getState('interrupt').interrupt.interruptWindowExiting, false);
    expectExit(g.vcpu, 'io', { port: 0x40 });
  },

  'an NMI is taken with interrupts off, and masks the next'() {
    using g = guest('eb fe');
    g.handle(2, 'f4');
    g.vcpu.inject({ type: 'nmi' });
    expectExit(g.vcpu, 'halted');
    assert.equal(g.vcpu.getState('interrupt').interrupt.nmiMasked, true);
  },

  'an exception arrives with its error code'() {
    using g = longModeGuest('eb fe');
    g.handle(13, '58 f4 ; pop rax, hlt');
    for (const vector of [2, 3, 32, -1]) refuses('EINVAL', /ector/, () => g.vcpu.inject({ type: 'exception', vector }));
    g.vcpu.inject({ type: 'exception', vector: 13, errorCode: 0x1234 });
    refuses('EINVAL', /previous event/, () => g.vcpu.inject({ type: 'exception', vector: 6 }));
    expectExit(g.vcpu, 'halted');
    assert.equal(g.general().rax, 0x1234n);
  },

  'rdmsr and wrmsr, answered and refused'() {
    using g = guest('66 b9 78 56 34 12  0f 32  0f 30  0f 32  f4');
    g.handle(13);
    expectExit(g.vcpu, 'rdmsr', { msr: 0x12345678 });
    g.vcpu.answerMsr(0xfedcba9876543210n);
    expectExit(g.vcpu, 'wrmsr', { msr: 0x12345678, value: 0xfedcba9876543210n });
    g.vcpu.answerMsr();
    expectExit(g.vcpu, 'rdmsr');
    g.vcpu.refuseMsr();
    expectExit(g.vcpu, 'io', { port: 13 });
  },

  'tprChanged, only when configured'() {
    for (const exitOnChange of [true, false]) {
      using g = longModeGuest('44 0f 20 c3  b8 03 00 00 00  44 0f 22 c0  f4 ; rbx = cr8, cr8 = 3');
      g.vcpu.configure({ tpr: { exitOnChange } });
      g.vcpu.setState({ control: { cr8: 9n } });
      if (exitOnChange) expectExit(g.vcpu, 'tprChanged', { state: { cr8: 3 } });
      expectExit(g.vcpu, 'halted', { state: { cr8: 3 } });
      assert.equal(g.general().rbx, 9n);
    }
  },

  'CPUID answers as configured, without an exit'() {
    using g = guest('0f a2 f4');
    g.vcpu.configure({ cpuid: [{ leaf: 1, clear: { edx: 1 << 26 }, set: { ecx: 1 << 31 } }] });
    g.vcpu.configure({
      cpuid: [
        { leaf: 0x40000000, set: { eax: 0xff } },
        { leaf: 0x40000010, subleaf: 2, set: { ebx: 77 } },
      ],
    });
    refuses('EINVAL', /no "exit"/, () => g.vcpu.configure({ cpuid: [{ leaf: 1, exit: true }] }));
    g.vcpu.setState(cpuid(1n));
    expectExit(g.vcpu, 'halted');
    assert.deepEqual([(g.general().rdx >> 25n) & 3n, g.general().rcx >> 31n], [1n, 1n]);
    g.vcpu.setState(cpuid(0x40000010n, 2n));
    expectExit(g.vcpu, 'halted');
    assert.equal(g.general().rbx, 77n);
    refuses('EINVAL', /before the first run/, () => g.vcpu.configure({ cpuid: [] }));
  },

  'capability names the exits that KVM keeps to itself'() {
    using g = guest();
    const missing = Object.entries(g.hypervisor.capability.exits).filter(([, delivered]) => !delivered);
    assert.deepEqual(missing.map(([reason]) => reason).sort(), ['cpuid', 'monitor', 'mwait', 'nmiReady']);
  },

  async 'none, when a signal arrives'() {
    using g = guest('eb fe');
    process.on('SIGUSR2', () => {});
    const worker = new Worker('setInterval(() => process.kill(process.pid, "SIGUSR2"), 20)', { eval: true });
    await once(worker, 'online');
    assert.equal(g.vcpu.run().reason, 'none');
    await worker.terminate();
  },

  'stopped, once, when the stop came before the run'() {
    using g = guest();
    stopVcpu(g.vcpu.stopToken);
    assert.equal(g.vcpu.run().reason, 'stopped');
    expectExit(g.vcpu, 'halted');
  },

  async 'a vCPU on another thread shares memory, is stopped, and outlives its machine safely'() {
    using g = guest('c6 06 00 30 01 eb f9 ; forever: mov byte [0x3000], 1');
    const handle = g.machine.share();
    const messages = on(startWorker(handle, [handle.port]), 'message');
    const receive = async () => (await messages.next()).value[0];
    async function spinning() {
      for (g.ram[0x3000] = 0; g.ram[0x3000] === 0; ) await setTimeout(5);
    }

    const { token, refusals } = await receive();
    assert.deepEqual(refusals, ['EEXIST', 'EPERM', 'EPERM']);
    await spinning();
    const late = g.machine.mapHost(4096);
    late.bytes[0] = 42;
    g.machine.mapGuest(late, { gpa: 0x100000 });
    stopVcpu(token);
    assert.deepEqual(await receive(), ['stopped', 42]);
    await spinning();
    g.machine.destroy();
    assert.equal(await receive(), 'ENOENT');
  },

  'an I/O exit allocates nothing'() {
    using g = guest('e6 10 e4 10 eb fa');
    let calls = 0;
    g.vcpu.configure({ callbacks: { io: () => calls++ } });
    function runExits() {
      for (calls = 0; calls < 2000; ) if (g.vcpu.run().reason === 'io') g.vcpu.assistIo();
    }
    // The compiler allocates while it warms up. The smallest object would add 16 bytes an exit to every round.
    const least = Math.min(...Array.from({ length: 4 }, () => measureAllocation(runExits)));
    assert.ok(least < 2000, `${least} bytes in 2000 exits`);
  },
};
