// The networking half of an agent, alone in a process, driven over IPC by the rig.
import { KernelNetwork } from '@shoal/hostnet/kernel/network';
import { Plan } from '@shoal/hostnet/plan';

const report = (...details: unknown[]) => console.error(...details);
const plan = new Plan();
const network = await KernelNetwork.start(
  { ...JSON.parse(process.argv[2]!), log: { warn: report, error: report } },
  plan,
);

process.on('message', async ({ id, method, argument }: { id: number; method: 'plan' | 'plug'; argument: never }) => {
  try {
    process.send!({ id, result: await (method === 'plan' ? plan.apply(argument) : network[method](argument)) });
  } catch (error) {
    process.send!({ id, error: (error as Error).message });
  }
});
process.on('disconnect', () => process.exit());
process.send!({ id: 0 });
