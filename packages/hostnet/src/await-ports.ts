import { ShoalError } from '@shoal/core';
import { activeSpec, conditionOf, keyOf, type VirtualMachine } from '@shoal/resources';
import { isBoundTo, type Plan, type Port } from './plan.ts';

const patienceMs = 20_000;

/** The agent and the overlay learn of a placement at the same moment, so the plan may be a little behind. */
export async function awaitPorts(plan: Plan, host: string, vm: VirtualMachine): Promise<Port[]> {
  const { placement, migration } = vm.status;
  const attempt = migration?.target === host ? migration.attempt : undefined;
  const isCurrent = (port: Port): boolean =>
    port.run === placement?.run && isBoundTo(port, host) && (!attempt || port.attempt === attempt);

  const found = Promise.withResolvers<Port[]>();
  const look = (): void => {
    const ports = plan.portsOf(vm.metadata.uid);
    if (ports.length === activeSpec(vm).interfaces.length && ports.every(isCurrent)) found.resolve(ports);
  };
  using _listening = plan.onChange(look);
  using _timer = setTimeout(() => {
    const cause = conditionOf(vm, 'NetworkReady')?.message;
    const message = `The overlay service sent ${host} no plan for ${keyOf(vm.metadata)} in ${patienceMs / 1000} s`;
    const remedy = cause ?? 'Check that it runs and that this host can reach it.';
    found.reject(new ShoalError('Unavailable', 'NO_NETWORK_PLAN', message, { remedy }));
  }, patienceMs).unref();
  look();
  return await found.promise;
}
