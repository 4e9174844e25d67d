import { readConfig } from './parse.ts';
import { placeOf, planVms } from './plan.ts';
import { type Manifest, switchManifest } from './resources.ts';

/** Checks the text of a vm.conf alone, and gives the resources that loading it would create. Throws its faults. */
export function checkConfig(file: string): { items: Manifest<string, unknown>[]; warnings: string[] } {
  const config = readConfig(file);
  const { vms, obstacles } = planVms(config.vms, config.globals);
  const switches = config.switches.filter(({ enabled }) => enabled);
  const names = new Set(switches.map(({ name }) => name));
  const strangers = config.vms.flatMap((vm) =>
    vm.interfaces
      .filter((nic) => nic.switch !== undefined && !names.has(nic.switch))
      .map((nic) => `${placeOf(vm, nic.switch)}: warning: switch "${nic.switch}" is not defined here`),
  );
  return {
    items: [...switches.map(switchManifest), ...vms.flatMap(({ vm, disks }) => [...disks, vm])],
    warnings: [
      ...config.warnings,
      ...strangers,
      ...obstacles.map(({ place, message }) => `${place}: warning: a load would say: ${message}`),
    ],
  };
}
