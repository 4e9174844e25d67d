import { mkdirSync } from 'node:fs';
import { explain } from '@shoal/core';
import { expect, test } from 'vitest';
import { scratch } from '../../../../test/support/paths.ts';
import { ramBytes } from './command-line.ts';
import { probeQemu } from './installation.ts';
import { Qemu } from './qemu.ts';

const program = 'qemu-system-x86_64';
const empty = ['-machine', 'none', '-nodefaults', '-display', 'none'];

test('under TCG a guest never has a multiple of 256 KiB of RAM', () => {
  expect(ramBytes('256Mi', 'tcg')).toBe(262152 * 1024);
  expect(ramBytes('268435455', 'tcg')).toBe(262152 * 1024);
  expect(ramBytes('256Mi', 'kvm')).toBe(2 ** 28);
});

test('the installed QEMU names its CPU models', async () => {
  expect(await probeQemu(program, 'tcg')).toMatchObject({ cpuModels: expect.arrayContaining(['qemu64', 'Nehalem']) });
});

test.each(['no-such-qemu', '/no/such/qemu', '/bin/true'])('%s as QEMU is one line with the remedy', async (name) => {
  expect(await probeQemu(name, 'tcg').catch(explain)).toMatch(
    new RegExp(`^${name} .*apt-get install qemu-system-x86.*$`),
  );
});

test("a start that fails gives QEMU's own words", async () => {
  using dir = scratch();
  await expect(Qemu.start(program, [...empty, '-device', 'nonsense'], dir.path)).rejects.toThrow(
    "QEMU: -device nonsense: 'nonsense' is not a valid device model name",
  );
});

test('a QEMU that answers nothing is still found, and still ended', async () => {
  using dir = scratch();
  const home = dir.file('a,b c');
  mkdirSync(home);
  const first = await Qemu.start(program, empty, home);
  process.kill(first.pid!, 'SIGSTOP');
  first.monitor.close();
  const second = (await Qemu.find(home))!;
  await expect(second.monitor.execute('query-status', {}, 50)).rejects.toMatchObject({ code: 'QEMU_BUSY' });
  await second.destroy();
  expect(await Qemu.find(home)).toBeUndefined();
});
