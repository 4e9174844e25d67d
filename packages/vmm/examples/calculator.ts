// A VM that does one sum:  node calculator.ts 6 x 7
// With the package installed, import from 'shoal-vm/vmm'.
import { Hypervisor, PAGE_SIZE, VmmError } from '@shoal/vmm';

const HLT = 0xf4;
const instructions = new Map([
  ['+', [0x66, 0x01, 0xd8]], // add eax, ebx
  ['-', [0x66, 0x29, 0xd8]], // sub eax, ebx
  ['x', [0x66, 0xf7, 0xeb]], // imul ebx
  ['/', [0x66, 0x99, 0x66, 0xf7, 0xfb]], // cdq; idiv ebx
]);
const [START, DIVIDE_ERROR] = [0x100, 0x200];

function calculate(left: bigint, instruction: number[], right: bigint): bigint | undefined {
  using hypervisor = Hypervisor.open();
  const machine = hypervisor.createMachine();
  const ram = machine.mapHost(PAGE_SIZE);
  machine.mapGuest(ram, { gpa: 0 });
  ram.bytes.set([...instruction, HLT], START);
  ram.bytes.writeUInt32LE(DIVIDE_ERROR, 0); // The first entry of the real-mode vector table.
  ram.bytes[DIVIDE_ERROR] = HLT;

  const vcpu = machine.createVcpu(0);
  vcpu.setState({
    segments: { cs: { selector: 0, base: 0n } },
    general: {
      rip: BigInt(START),
      rsp: BigInt(PAGE_SIZE),
      rax: BigInt.asUintN(32, left),
      rbx: BigInt.asUintN(32, right),
    },
  });
  for (let exit = vcpu.run(); exit.reason !== 'halted'; exit = vcpu.run()) {
    if (exit.reason !== 'none') throw new Error(`Unexpected exit: ${exit.reason}`);
  }
  const { rax, rip } = vcpu.getState('general').general;
  return rip > DIVIDE_ERROR ? undefined : BigInt.asIntN(32, rax);
}

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

const [left = '', operator = '', right = ''] = process.argv.slice(2);
const instruction = instructions.get(operator);
const isInt32 = (text: string): boolean => /^-?\d+$/.test(text) && Number(text) === (Number(text) | 0);
if (!instruction || !isInt32(left) || !isInt32(right)) fail('Usage: calculator.ts INT32 (+|-|x|/) INT32');
try {
  const result = calculate(BigInt(left), instruction, BigInt(right)) ?? fail('The guest took a divide error');
  console.log(String(result));
} catch (error) {
  if (!(error instanceof VmmError)) throw error;
  fail(`${error.message}. ${error.remedy ?? ''}`);
}
