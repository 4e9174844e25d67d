// A small monitor. Its guest starts in real mode, switches itself to long mode, and prints to a serial port a
// message that it can reach only through a 64-bit address:  node long-mode.ts
// With the package installed, import from 'shoal-vm/vmm'.
import { Hypervisor, type IoAccess, pagingMode, VmmError } from '@shoal/vmm';

const [GDT_POINTER, GDT, CODE, MESSAGE] = [0x500, 0x510, 0x1000, 0x1800];
const [PML4, PDPT, PD] = [0x2000, 0x3000, 0x4000];
const HIGH_HALF = 0xffff_8000_0000_0000n;
const [COM1_DATA, COM1_STATUS] = [0x3f8, 0x3fd];

const code = [
  '0f 01 16 00 05', //                lgdt [GDT_POINTER]
  '66 b8 20 00 00 00  0f 22 e0', //   cr4 = PAE
  '66 b8 00 20 00 00  0f 22 d8', //   cr3 = PML4
  '66 b9 80 00 00 c0  0f 32', //      rdmsr EFER
  '80 cc 01  0f 30', //               set LME, wrmsr
  '66 b8 11 00 00 80  0f 22 c0', //   cr0 = PG | ET | PE
  'ea 32 10 08 00', //                jmp 8:0x1032, the next line, in 64-bit code
  '48 be 00 18 00 00 00 80 ff ff', // mov rsi, HIGH_HALF + MESSAGE
  '66 ba fd 03', //             next: mov dx, COM1_STATUS
  'ec  a8 20  74 fb', //              wait until the transmitter is empty
  'ac  84 c0  74 07', //              lodsb; if it is zero, go to done
  '66 ba f8 03  ee', //               out COM1_DATA, al
  'eb eb', //                         jmp next
  'f4', //                      done: hlt
];

function load(ram: Buffer): void {
  ram.write(code.join('').replaceAll(' ', ''), CODE, 'hex');
  ram.write('Hello from long mode\n\0', MESSAGE);
  ram.writeUInt16LE(15, GDT_POINTER);
  ram.writeUInt32LE(GDT, GDT_POINTER + 2);
  ram.writeBigUInt64LE(0x00af_9b00_0000_ffffn, GDT + 8); // A 64-bit code segment.

  // One 2 MiB page, seen both at address 0 and at HIGH_HALF.
  const [presentAndWritable, large] = [0x3, 0x80];
  ram.writeUInt32LE(PDPT | presentAndWritable, PML4);
  ram.writeUInt32LE(PDPT | presentAndWritable, PML4 + 256 * 8);
  ram.writeUInt32LE(PD | presentAndWritable, PDPT);
  ram.writeUInt32LE(large | presentAndWritable, PD);
}

/** As much of a 16550 UART as printing needs. */
function serialPort({ port, input, data }: IoAccess): void {
  if (port === COM1_STATUS && input) data[0] = 0x60;
  else if (port === COM1_DATA && !input) process.stdout.write(data.toString('latin1'));
}

try {
  using hypervisor = Hypervisor.open();
  const machine = hypervisor.createMachine();
  const ram = machine.mapHost(2 * 2 ** 20);
  load(ram.bytes);
  machine.mapGuest(ram, { gpa: 0 });

  const vcpu = machine.createVcpu(0);
  vcpu.configure({ callbacks: { io: serialPort } });
  vcpu.setState({ segments: { cs: { selector: 0, base: 0n } }, general: { rip: BigInt(CODE) } });
  for (let exit = vcpu.run(); exit.reason !== 'halted'; exit = vcpu.run()) {
    if (exit.reason === 'io') vcpu.assistIo();
    else if (exit.reason !== 'none') throw new Error(`Unexpected exit: ${exit.reason}`);
  }

  const { gpa } = vcpu.gvaToGpa(HIGH_HALF + BigInt(MESSAGE));
  console.log(`Halted with ${pagingMode(vcpu.getState())} paging; the message lay at 0x${gpa.toString(16)}`);
} catch (error) {
  if (!(error instanceof VmmError)) throw error;
  console.error(`${error.message}. ${error.remedy ?? ''}`);
  process.exitCode = 1;
}
