import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { formatInspection, inspect } from './inspection.ts';
import { parseRegisters, readGuestRegisters, walkGuestPageTables } from './monitor.ts';
import { startQemu } from './testing/qemu.ts';

describe.for([
  ['4-level', 'qemu64'],
  ['5-level', 'qemu64,+la57'],
])('a Linux guest with %s paging', ([mode, cpuModel]) => {
  let qemu;
  let atReset;
  beforeAll(async () => {
    qemu = await startQemu(cpuModel);
    atReset = await inspect(qemu.monitor, { translate: 'rip' });
    await qemu.bootAndPause();
  });
  afterAll(() => qemu?.[Symbol.dispose]());

  test('shows the reset state before it starts', () => {
    expect(atReset).toMatchObject({
      paging: 'none',
      registers: {
        general: { rip: '0xfff0', rflags: '0x2', r8: '0x0' },
        segments: { cs: { selector: 0xf000, base: '0xffff0000', limit: 0xffff, type: 11, present: true } },
        control: { cr0: '0x60000010' },
        debug: { dr6: '0xffff0ff0', dr7: '0x400' },
      },
      translation: { mapped: true, gpa: 0xfff0, steps: [] },
    });
  });

  test('has the registers that QEMU evaluates one by one, for each CPU', async () => {
    const { general, segments } = await readGuestRegisters(qemu.monitor);
    for (const [name, value] of Object.entries(general)) {
      const variable = name === 'rflags' ? 'eflags' : name.replace(/^r(?=\D)/, 'e');
      expect(value, name).toBe(BigInt((await qemu.monitor(`print /x $${variable}`)).trim()));
    }
    expect(segments.gs.base).toBe(BigInt((await qemu.monitor('print /x $gs.base')).trim()));
    expect(segments.cs).toMatchObject({ long: true, default32: false, codeOrData: true });
    expect(await inspect(qemu.monitor, { cpu: 1 })).toMatchObject({ cpu: 1, paging: 'none' });
  });

  test('the walker agrees with gva2gpa', async () => {
    const registers = await readGuestRegisters(qemu.monitor);
    const { general, segments } = registers;
    const regions = [
      0x400000n,
      0xffffffff81000000n,
      0xffffffffc0000000n,
      general.rsp,
      segments.gs.base,
      segments.idt.base,
    ];
    const outcomes = new Set();
    for (const start of regions) {
      for (let step = 0n; step < 30n; step++) {
        const gva = BigInt.asUintN(64, start + step ** 3n * 0x7e9n);
        const walk = await walkGuestPageTables(qemu.monitor, registers, gva);
        const judged = /gpa: (\w+)/.exec(await qemu.monitor(`gva2gpa 0x${gva.toString(16)}`))?.[1];
        expect(walk.mapped ? walk.gpa : undefined, gva.toString(16)).toBe(judged && Number(judged));
        expect(walk.mode).toBe(mode);
        outcomes.add(walk.mapped ? walk.pageSize : walk.fault);
      }
    }
    expect(outcomes).toEqual(new Set([4096, 2 ** 21, 'not-present']));
  });

  test('prints the walk to the kernel’s code, and why an address is not mapped', async () => {
    const text = formatInspection(await inspect(qemu.monitor, { translate: 'FFFFFFFF81000000' }));
    expect(text).toMatch(new RegExp(`^CPU 0: \\w+, ring [03], ${mode} paging\n\nrax +[0-9a-f]{16} `));
    expect(text).toMatch(/PD\[8\] +at \w+ = \w+\n0xffffffff81000000 -> 0x1000000 \(2 MiB page, r-x, kernel\)$/);
    expect(formatInspection(await inspect(qemu.monitor, { translate: '0' }))).toMatch(
      /0x0 is not mapped: .* not present$/,
    );
  });

  test('never reads a table that lies in a device or in nothing', async () => {
    const registers = await readGuestRegisters(qemu.monitor);
    for (const cr3 of [0xfec00000n, 0x8000_0000n]) {
      const walk = await walkGuestPageTables(
        qemu.monitor,
        { ...registers, control: { ...registers.control, cr3 } },
        0n,
      );
      expect(walk).toMatchObject({ mapped: false, fault: 'table-outside-memory' });
    }
  });

  test('refuses a CPU that is not there, and text that is not an address', async () => {
    await expect(inspect(qemu.monitor, { cpu: 2 })).rejects.toThrow('The guest has no CPU 2; its last is CPU 1');
    for (const translate of ['', '-1', '0x', '1'.repeat(17), '0; quit', 'constructor']) {
      await expect(inspect(qemu.monitor, { translate })).rejects.toThrow(/is not an address/);
    }
  });
});

test('output that is not a register dump is refused, not read as zeros', async () => {
  await expect(readGuestRegisters(async () => 'unknown command')).rejects.toThrow(/did not print any CPU/);
  expect(() => parseRegisters('CPL=0 HLT=0 RIP=0')).toThrow(/did not print RAX/);
});
