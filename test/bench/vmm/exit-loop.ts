// Runs where /dev/kvm is, beside the compiled exit-loop.c.
import { execFileSync } from 'node:child_process';
import { expectExit, guest, measureAllocation } from '@shoal/vmm/testing/rig';
import { compare } from '../measure.ts';

using g = guest('e6 10 eb fc ; forever: out 0x10, al');
const { vcpu } = g;
let seen = 0;
vcpu.configure({ callbacks: { io: ({ data }) => (seen += data[0]) } });
vcpu.setState({ general: { rax: 1n } });
expectExit(vcpu, 'io');

function runExits(exits: number): void {
  for (seen = 0; seen < exits; ) if (vcpu.run().reason === 'io') vcpu.assistIo();
}

function timeExits(exits: number): number {
  const start = performance.now();
  runExits(exits);
  return ((performance.now() - start) * 1000) / exits;
}

for (let round = 0; round < 20; round++) timeExits(2000);
const exits = Math.ceil(400_000 / timeExits(2000));
await compare({
  name: 'I/O exit round trip',
  unit: 'us',
  peerName: 'C loop',
  ours: () => timeExits(exits),
  peer: () => Number(execFileSync('./exit-loop', [String(exits)], { encoding: 'utf8' })),
  target: { atMost: 1.5 },
  pairs: 7,
});
const [few, many] = [1, 1, 20_000].map((count) => measureAllocation(() => runExits(count))).slice(1);
console.log(`heap growth: ${few} bytes around 1 exit, ${many} bytes around 20000 (target: none for each exit)`);
