// The child process of `probeKvm`. It exits with 0 if a real vCPU computes correctly, and else prints why not.
import { explain } from '@shoal/core/errors';
import { PAGE_SIZE } from './host-memory.ts';
import { Hypervisor } from './hypervisor.ts';

const program = [
  ...[0xe5, 0x10], // in ax, 0x10
  ...[0xf7, 0xe3], // mul bx
  ...[0xa3, 0x00, 0x08], // mov [0x800], ax
  0xf4, // hlt
];

function selfTest(device: string): void {
  using hypervisor = Hypervisor.open({ device });
  const machine = hypervisor.createMachine();
  const memory = machine.mapHost(PAGE_SIZE);
  memory.bytes.set(program);
  machine.mapGuest(memory, { gpa: 0 });
  const vcpu = machine.createVcpu(0);
  vcpu.configure({ callbacks: { io: ({ data }) => data.writeUInt16LE(123) } });
  vcpu.setState({ segments: { cs: { selector: 0, base: 0n } }, general: { rip: 0n, rbx: 45n } });

  for (let exit = vcpu.run(); exit.reason !== 'halted'; exit = vcpu.run()) {
    if (exit.reason === 'io') vcpu.assistIo();
    else if (exit.reason !== 'none') throw new Error(`the guest ended with the exit "${exit.reason}"`);
  }
  const product = memory.bytes.readUInt16LE(0x800);
  if (product !== 123 * 45) throw new Error(`the guest multiplied 123 by 45 and got ${product}`);
}

try {
  selfTest(process.argv[2] ?? '/dev/kvm');
} catch (error) {
  console.log(explain(error));
  process.exitCode = 1;
}
