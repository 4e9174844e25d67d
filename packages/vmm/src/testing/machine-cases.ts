import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Hypervisor, Machine, probeKvm, stopVcpu } from '../index.ts';
import { type Cases, expectExit, guest, HOLE, RAM_SIZE, realMode, refuses } from './rig.ts';

const example = (...args: string[]) => execFileSync(process.execPath, args, { encoding: 'utf8', stdio: 'pipe' });

export const machineCases: Cases = {
  'guest and host see each other’s writes, through every alias'() {
    using g = guest('26 fe 06 05 00 f4 ; inc byte es:[5]');
    g.machine.mapGuest(g.memory, { gpa: HOLE, offset: 0x4000, size: 4096 });
    g.ram[0x4005] = 41;
    expectExit(g.vcpu, 'halted');
    assert.equal(g.ram[0x4005], 42);
    const { hva, bytes, protection } = g.machine.gpaToHva(HOLE + 5);
    assert.deepEqual([bytes[0], bytes.length, protection.write], [42, 4091, true]);
    assert.equal(hva, g.machine.gpaToHva(0).hva + 0x4005n);
  },

  'a write to read-only memory is an exit, and changes nothing'() {
    using g = guest('26 a0 00 00  26 a2 01 00 ; copy es:[0] to es:[1]');
    const rom = g.machine.mapHost(4096);
    rom.bytes[0] = 9;
    g.machine.mapGuest(rom, { gpa: HOLE, writable: false });
    expectExit(g.vcpu, 'memory', { gpa: HOLE + 1, write: true });
    assert.deepEqual([g.general().rax, rom.bytes[1], g.machine.gpaToHva(HOLE).protection.write], [9n, 0, false]);
  },

  'unmapping the middle of a mapping keeps both ends and the content'() {
    using g = guest('a0 00 50  a0 00 40 ; read 0x5000, then 0x4000');
    g.ram[0x4000] = g.ram[0x5000] = 7;
    g.machine.unmapGuest(0x4000, 4096);
    expectExit(g.vcpu, 'memory', { gpa: 0x4000 });
    assert.deepEqual([g.general().rax, g.ram[0x4000], g.machine.gpaToHva(0x3fff).bytes.length], [7n, 7, 1]);
    refuses('ENOENT', /No guest memory/, () => g.machine.gpaToHva(0x4000));
    refuses('ENOENT', /No guest memory/, () => g.machine.unmapGuest(0x4000, 4096));
    g.machine.unmapGuest(0, RAM_SIZE);
    g.machine.mapGuest(g.memory, { gpa: 0 });
  },

  'EINVAL: bad mappings, parameters and assists'() {
    using g = guest('e6 10');
    const foreign = g.hypervisor.createMachine().mapHost(4096);
    for (const size of [0, 100, -4096, 1.5, Number.NaN, '4096'])
      refuses('EINVAL', /size/, () => g.machine.mapHost(size));
    for (const [options, message] of [
      [{ gpa: 0x1000 }, /already mapped/],
      [{ gpa: HOLE + 1 }, /multiple of 4096/],
      [{ gpa: HOLE, offset: 4096, size: RAM_SIZE }, /past the host memory/],
      [{ gpa: g.hypervisor.capability.maxRam }, /memory ends at/],
      [{ gpa: HOLE, readOnly: true }, /no "readOnly"/],
    ]) {
      refuses('EINVAL', message, () => g.machine.mapGuest(g.memory, options));
    }
    refuses('EINVAL', /from mapHost/, () => g.machine.mapGuest(Buffer.alloc(4096), { gpa: HOLE }));
    refuses('EINVAL', /another machine/, () => g.machine.mapGuest(foreign, { gpa: HOLE }));
    g.machine.configure({});
    refuses('EINVAL', /no "irqchip"/, () => g.machine.configure({ irqchip: true }));
    refuses('EINVAL', /vCPU id/, () => g.machine.createVcpu(-1));
    refuses('EINVAL', /No "io" exit/, () => g.vcpu.assistIo());
    expectExit(g.vcpu, 'io');
    refuses('EINVAL', /no io callback/, () => g.vcpu.assistIo());
    refuses('EINVAL', /No "memory" exit/, () => g.vcpu.assistMemory());
    refuses('EINVAL', /No "rdmsr"/, () => g.vcpu.answerMsr(1n));
    g.vcpu.configure({ callbacks: { io: () => g.vcpu.run() } });
    refuses('EINVAL', /A callback may/, () => g.vcpu.assistIo());
  },

  'EEXIST: a vCPU id is taken until its vCPU is destroyed'() {
    using g = guest();
    refuses('EEXIST', /already has a vCPU 0/, () => g.machine.createVcpu(0));
    g.vcpu.destroy();
    const again = g.machine.createVcpu(0);
    refuses('ENOENT', /destroyed/, () => stopVcpu(g.vcpu.stopToken));
    again.setState(realMode);
    expectExit(again, 'halted');
  },

  'ENOBUFS: too many machines, too high a vCPU, too much memory'() {
    using g = guest();
    const { maxMachines, maxVcpus } = g.hypervisor.capability;
    refuses('ENOBUFS', /vCPUs/, () => g.machine.createVcpu(maxVcpus));
    refuses('ENOBUFS', /cannot provide/, () => g.machine.mapHost(2 ** 52));
    for (let count = 1; count < maxMachines; count++) g.hypervisor.createMachine();
    refuses('ENOBUFS', /already 128 machines/, () => g.hypervisor.createMachine());
    g.machine.destroy();
    g.hypervisor.createMachine();
  },

  'EPERM: another process’s machine, and a device that the user may not open'() {
    using g = guest();
    refuses('EPERM', /belongs to process/, () => Machine.attach({ ...g.machine.share(), pid: process.ppid }));
    refuses('EPERM', /belongs to process/, () => stopVcpu({ ...g.vcpu.stopToken, pid: process.ppid }));
    writeFileSync('forbidden', '', { mode: 0 });
    const isRoot = process.geteuid() === 0;
    if (isRoot) process.seteuid(65534);
    try {
      refuses('EPERM', /may not open/, () => Hypervisor.open({ device: './forbidden' }));
      g.hypervisor.createMachine().createVcpu(0);
    } finally {
      if (isRoot) process.seteuid(0);
    }
  },

  'ENOENT: every use after destroy or unmap throws'() {
    using g = guest('e4 10');
    const handle = g.machine.share();
    g.vcpu.configure({ callbacks: { io: () => g.hypervisor.close() } });
    expectExit(g.vcpu, 'io');
    refuses('ENOENT', /destroyed/, () => g.vcpu.assistIo());
    for (const object of [g.vcpu, g.machine, g.memory, g.hypervisor]) {
      const members = Object.getOwnPropertyNames(Object.getPrototypeOf(object)).filter(
        (name) => name !== 'constructor',
      );
      for (const name of members) refuses('ENOENT', /destroyed|unmapped|closed/, () => object[name]());
      object[Symbol.dispose]();
    }
    refuses('ENOENT', /destroyed/, () => Machine.attach(handle));
    assert.equal(g.ram.fill(1)[0], 1);
  },

  'unmapping host memory takes it from the guest'() {
    using g = guest('26 a0 00 00');
    const memory = g.machine.mapHost(4096);
    g.machine.mapGuest(memory, { gpa: HOLE });
    memory.unmap();
    expectExit(g.vcpu, 'memory', { gpa: HOLE });
    refuses('ENOENT', /unmapped/, () => g.machine.mapGuest(memory, { gpa: HOLE }));
  },

  'disposing leaves no descriptor and no kernel mapping'() {
    const held = () => [readdirSync('/proc/self/fd').length, readFileSync('/proc/self/maps', 'utf8').includes('kvm')];
    const before = held();
    {
      using g = guest();
      g.machine.share();
      using attached = Machine.attach(g.machine.share());
      attached.createVcpu(1);
      assert.notDeepEqual(held(), before);
    }
    assert.deepEqual(held(), before);
  },

  async 'the probe runs a vCPU, and reports limits and features'() {
    const probe = await probeKvm({ timeoutMs: 120_000 });
    assert.ok(probe.usable, probe.reason);
    const { version, maxVcpus, cpu } = probe.capability;
    assert.ok(version === 12 && maxVcpus >= 4 && cpu.features.includes('sse2') && cpu.features.includes('lm'));
    assert.match(readFileSync('/proc/cpuinfo', 'utf8'), new RegExp(`vendor_id\\s*: ${cpu.vendor}\n`));
  },

  async 'the probe gives up on a self-test that does not answer'() {
    assert.deepEqual(await probeKvm({ timeoutMs: 1 }), {
      usable: false,
      reason: 'KVM failed its self-test: no answer in 1 ms',
    });
  },

  'example: the calculator'() {
    assert.equal(example('calculator.js', '-84', '/', '2'), '-42\n');
    assert.throws(() => example('calculator.js', '1', '/', '0'), /divide error/);
  },

  'example: the long-mode monitor'() {
    assert.equal(
      example('long-mode.js'),
      'Hello from long mode\nHalted with 4-level paging; the message lay at 0x1800\n',
    );
  },
};
